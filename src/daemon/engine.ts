// The parts that every working process runs, whether it is the daemon or a command that posts its own mail.
import { Decoder } from '../jobs/decoding/decoder.js';
import { RawMailCache } from '../jobs/fetching/raw-mail-cache.js';
import type { WorkerParts } from '../jobs/mail/mail-job.js';
import { atMost, Workers } from '../jobs/workers.js';
import { retryPostponedMail } from '../ledger/backlog.js';
import { markLedger } from '../ledger/messages.js';
import { anyDaemonCanPlanBacklog, newDaemonId, registerDaemon } from '../ledger/settings-version.js';
import type { Site } from '../site/site.js';
import { Session } from '../storage/session.js';
import { openFeatures } from './features.js';

export interface Engine extends WorkerParts {
  /** Null in a process without the worker role. */
  workers: Workers | null;
  close(): Promise<void>;
}

/** `roles` are a daemon's. A command has none, so that other processes do not leave work to it. */
export async function startEngine(
  site: Site,
  { work, roles }: { work: boolean; roles: readonly string[] },
): Promise<Engine> {
  const { blobs, limits } = site.settings;
  const undo: (() => Promise<unknown>)[] = [];
  const close = async () => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    const daemonId = roles.length > 0 ? newDaemonId() : null;
    const session = await Session.open(site.db, daemonId ? [...roles, daemonId] : [], site.log);
    undo.push(() => atMost(500, session.close()));
    if (daemonId) await registerDaemon(site.db, daemonId, site.settings, portsOf(site, roles));
    const decoder = new Decoder({ blobs, limits });
    undo.push(() => decoder.close());
    if (work) decoder.warm();
    const features = await openFeatures(site);
    undo.push(() => atMost(1000, Promise.allSettled(features.map((feature) => feature.close?.()))));
    const jobs = await (await import('../jobs/scheduling/job-queues.js')).openJobQueues(site);
    undo.push(() => atMost(500, jobs.close()));

    const parts = { site, session, jobs, features, decoder, rawCache: work ? new RawMailCache() : null };
    if (work) await retryPostponedMail(site.db);
    const workers = work ? new Workers(parts) : null;
    undo.push(async () => workers?.stop());
    return { ...parts, workers, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function portsOf({ settings: { http, listener } }: Site, roles: readonly string[]): number[] {
  const endpoints = [
    roles.includes('web') && http?.listen,
    ...(roles.includes('poller') ? [listener?.smtp, listener?.lmtp] : []),
  ];
  return endpoints.flatMap((endpoint) => (endpoint ? endpoint.port : []));
}

export async function withEngine<T>(site: Site, work: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await startEngine(site, { work: true, roles: [] });
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}

/** Waits for the mail that is in the ledger now, and then for the effects that are due. */
export async function finishWork({ site, workers }: Engine, signal: AbortSignal): Promise<void> {
  await workers?.finishMail((await markLedger(site.db)).lastId, signal);
  await workers?.finishEffects(signal);
}

/** Leaves the work to a daemon if one is there to do it, with settings that are new enough. */
export async function finishUnlessDaemon(site: Site): Promise<void> {
  if (await anyDaemonCanPlanBacklog(site.db)) return;
  await withEngine(site, (engine) => finishWork(engine, new AbortController().signal));
}
