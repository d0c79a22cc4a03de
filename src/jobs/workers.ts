// The worker role: it does mail jobs and effect jobs, and its sweeper schedules whatever the database says is due.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../config/errors.js';
import { isBusy, releaseMessageLeases, scheduleDueMessages } from '../ledger/backlog.js';
import { isSmallBatch } from '../ledger/batch-size.js';
import { anyEffectDue, releaseEffectLeases, scheduleEffects } from '../ledger/effects.js';
import type { EffectKind } from '../site/feature.js';
import { EffectBatcher } from './effects/effect-batcher.js';
import { performEffects } from './effects/effect-job.js';
import { MailJobRunner, type WorkerParts } from './mail/mail-job.js';
import type { Consumer, MailJob } from './scheduling/job-queues.js';
import { scheduleMail, toBatches } from './scheduling/mail-batches.js';
import { SerialTask } from './serial-task.js';

const SWEEP_INTERVAL_MS = 2000;
/** The sweeper looks this far into the backlog, so a replay of millions is scheduled a part at a time. */
const SWEEP_WINDOW = 5000;
/** Each job asks for a sweep, and over a long backlog they would run without a break. So a slow one is followed by a pause. */
const SWEEP_PAUSE = { afterMs: 10, factor: 4, maxMs: 150 };
const MAIL_CONCURRENCY = 6;
const EFFECT_CONCURRENCY = 64;
const GRACE_MS = 5000;

export class Workers {
  readonly #parts: WorkerParts;
  readonly #mailJobs: MailJobRunner;
  readonly #kinds: Map<string, EffectKind>;
  readonly #sweeper = new SerialTask(() => this.#sweep());
  readonly #batcher = new EffectBatcher();
  readonly #running = new Set<Promise<void>>();
  readonly #abort = new AbortController();
  readonly #consumers: Consumer[] = [];
  readonly #stopSweeping: () => void;
  #directJobs = Promise.resolve();
  #effectsConsumer: Consumer | null = null;
  #stopping = false;
  #lastError = '';
  #lastBusy = performance.now();
  #nextSweepAt = 0;

  constructor(parts: WorkerParts) {
    const { session, jobs, features } = parts;
    this.#parts = parts;
    this.#kinds = new Map(features.flatMap((feature) => Object.entries(feature.effects ?? {})));
    setMaxListeners(0, this.#abort.signal);

    this.#mailJobs = new MailJobRunner(parts);
    this.#consumers.push(jobs.mail.consume((job) => this.#post(job), MAIL_CONCURRENCY));
    const timer = setInterval(() => this.#sweeper.trigger(), SWEEP_INTERVAL_MS);
    const stopListening = session.listen((notice) => notice === 'work' && this.#sweeper.trigger());
    this.#stopSweeping = () => {
      clearInterval(timer);
      stopListening();
    };
    void this.#sweeper.trigger();
  }

  /** Resolves when the messages up to `lastId`, and those that they brought, have an outcome or are postponed. */
  async finishMail(lastId: number, signal: AbortSignal): Promise<void> {
    const { site, session } = this.#parts;
    const busy = () => isBusy(site.db, lastId, session.id, site.settings.version);
    do await this.#until(async () => !(await busy()), signal);
    while (!signal.aborted && (await this.#sweeper.trigger().then(busy)));
  }

  /** Resolves when no effect is due or running. */
  async finishEffects(signal: AbortSignal): Promise<void> {
    const idle = async () => !(await anyEffectDue(this.#parts.site.db, [...this.#kinds.keys()]));
    // An effect can change content, which queues further effects only at the next sweep.
    await this.#until(async () => (await idle()) && this.#sweeper.trigger().then(idle), signal);
  }

  /** Finishes the running jobs, or after a few seconds releases their leases. */
  async stop(): Promise<void> {
    const { site, session } = this.#parts;
    this.#stopping = true;
    this.#stopSweeping();
    const closing = Promise.allSettled(this.#consumers.map((consumer) => consumer.close()));
    await atMost(GRACE_MS, Promise.allSettled(this.#running));
    this.#abort.abort();
    await atMost(500, closing);
    const releaseLeases = async () => {
      await this.#sweeper.trigger();
      await releaseMessageLeases(site.db, session.id);
      await releaseEffectLeases(site.db, session.id);
    };
    // If the database is unreachable, the leases end with the session.
    await atMost(
      1000,
      releaseLeases().catch(() => {}),
    );
  }

  async #until(isDone: () => Promise<boolean>, signal: AbortSignal): Promise<void> {
    for (let delay = 5; !signal.aborted && !(await isDone()); delay = Math.min(delay * 1.3, 50)) await sleep(delay);
  }

  #post({ queue, ids }: MailJob): Promise<void> {
    return this.#track(() => this.#mailJobs.post(queue, ids));
  }

  async #track(work: () => Promise<void>): Promise<void> {
    if (this.#stopping) return;
    const job = work().catch((error: unknown) => this.#logError(error));
    this.#running.add(job);
    await job;
    this.#running.delete(job);
    this.#lastBusy = performance.now();
    void this.#sweeper.trigger();
  }

  async #sweep(): Promise<void> {
    const { site, session, jobs, features } = this.#parts;
    const pauseMs = this.#nextSweepAt - performance.now();
    if (pauseMs > 0 && this.#running.size > 0 && !this.#stopping) await sleep(pauseMs);
    if (this.#stopping || session.id === 0) return;
    try {
      const started = performance.now();
      const idle = this.#running.size === 0 && started - this.#lastBusy > SWEEP_INTERVAL_MS / 2;
      const waiting = await scheduleDueMessages(site.db, session.id, {
        limit: SWEEP_WINDOW,
        idle,
        version: site.settings.version,
      });
      const tookMs = performance.now() - started;
      const { afterMs, factor, maxMs } = SWEEP_PAUSE;
      if (tookMs > afterMs) this.#nextSweepAt = performance.now() + Math.min(tookMs * factor, maxMs);
      scheduleMail(
        jobs.mail,
        waiting.filter(({ passedOver }) => !passedOver),
        { urgent: isSmallBatch(waiting) },
      );
      // The job queue could give these to the worker with the older settings again.
      for (const job of toBatches(waiting.filter(({ passedOver }) => passedOver))) {
        this.#directJobs = this.#directJobs.then(() => this.#post(job));
      }
      for (const feature of features) await feature.onWake?.();
      const kinds = [...this.#kinds.keys()];
      const anyDue = kinds.length > 0 && (await anyEffectDue(site.db, kinds));
      const due = anyDue ? await scheduleEffects(site.db, session.id, kinds, this.#batcher.capacity) : [];
      if (due.length > 0) this.#consumeEffects();
      jobs.effects.add(this.#batcher.toJobs(due).map((data) => ({ name: data.lane, data, urgent: true })));
      this.#lastError = '';
    } catch (error) {
      this.#logError(error);
    }
  }

  /** A site that has no effects keeps no connections for them. */
  #consumeEffects(): void {
    const { site, session, jobs } = this.#parts;
    if (this.#effectsConsumer || this.#stopping) return;
    this.#effectsConsumer = jobs.effects.consume(async (job) => {
      const kind = this.#kinds.get(job.kind);
      if (!kind) return;
      await this.#track(async () => {
        const wentWell = await performEffects(site, { ids: job.ids, kind, owner: session.id }, this.#abort.signal);
        if (kind.sharesJobs) this.#batcher.adjust(job, wentWell);
      });
    }, EFFECT_CONCURRENCY);
    this.#consumers.push(this.#effectsConsumer);
  }

  #logError(thrown: unknown): void {
    const error = messageOf(thrown);
    if (error !== this.#lastError && !this.#stopping) this.#parts.site.log.warn('work was interrupted', { error });
    this.#lastError = error;
  }
}

export async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work, sleep(ms, null, { signal: done.signal })]).finally(() => done.abort());
}
