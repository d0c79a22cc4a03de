// Tries each part of a site once, and changes no mailbox.
import { messageOf } from '../config/mistake.js';
import type { QueueSettings, Settings } from '../config/settings.js';
import { openJobQueues } from '../jobs/job-queues.js';
import { type FetchedQueue, isFetched, openMailbox } from '../jobs/mailbox.js';
import { openBookmarks } from '../ledger/bookmarks.js';
import type { Site } from '../site/site.js';
import { openDatabase } from '../storage/open.js';
import { warningsOn } from './check-warnings.js';
import { openFeatures } from './features.js';
import { logFor, siteOn } from './site.js';
import { tryTheme } from './web.js';

export interface Finding {
  check: string;
  ok: boolean;
  detail: string;
  /** They fail no check. */
  warnings?: string[];
}

export async function* checkSite(settings: Settings): AsyncGenerator<Finding> {
  yield { check: 'settings', ok: true, detail: settings.file };
  const log = logFor(settings);
  const db = await openDatabase(settings, log).catch((error: unknown) => messageOf(error));
  if (typeof db === 'string') return yield { check: 'database', ok: false, detail: db };
  try {
    const site = await siteOn(db, settings, log);
    yield await attempt('database', () => describeDatabase(site));
    yield await attempt('job queue', () => tryJobQueue(site));
    yield await attempt('blob store', () => tryBlobs(site));
    if (settings.http?.theme)
      yield await attempt('theme', () => tryTheme(settings).then(() => 'its templates compile'));
    yield* checkFeatures(site);
    const queues = settings.queues.map(async (queue) => ({
      ...(await attempt(`queue "${queue.name}"`, () => tryMailbox(site, queue))),
      warnings: warningsOn(queue, settings),
    }));
    for (const finding of queues) yield await finding;
  } finally {
    await db.close();
  }
}

async function attempt(check: string, work: () => Promise<string>): Promise<Finding> {
  return work().then(
    (detail) => ({ check, ok: true, detail }),
    (error: unknown) => ({ check, ok: false, detail: messageOf(error) }),
  );
}

async function describeDatabase({ db, settings }: Site): Promise<string> {
  const { rows } = await db.query<{ server_version: string }>('show server_version');
  return `PostgreSQL ${rows[0]?.server_version}${settings.database ? '' : `, embedded in ${settings.dataDir}`}`;
}

async function tryJobQueue(site: Site): Promise<string> {
  await (await openJobQueues(site)).close();
  return site.settings.redis ? 'in Redis' : 'in PostgreSQL';
}

async function tryBlobs({ blobs, identity }: Site): Promise<string> {
  const { sha256 } = await blobs.put(Buffer.from(`${identity.secret} ${Date.now()}`));
  await blobs.remove(sha256);
  return 'it takes files';
}

async function* checkFeatures(site: Site): AsyncGenerator<Finding> {
  const features = await openFeatures(site).catch((error: unknown) => messageOf(error));
  if (typeof features === 'string') return yield { check: 'processors', ok: false, detail: features };
  for (const feature of features) {
    for (const [name, work] of Object.entries(feature.checks ?? {})) yield await attempt(name, work);
    await feature.close?.();
  }
}

async function tryMailbox(site: Site, queue: QueueSettings | FetchedQueue): Promise<string> {
  if (!isFetched(queue)) return 'it has no source, and takes pushed or imported mail';
  const refuse = () => Promise.reject(new Error('a check records nothing'));
  const source = await openMailbox(site, queue, {
    ...openBookmarks(site.db, { queue: '', mailbox: '' }),
    record: refuse,
  });
  try {
    const { waiting } = await source.check();
    return waiting === null ? 'its mailbox opens' : `its mailbox opens, with ${waiting} in it`;
  } finally {
    await source.close();
  }
}
