// BullMQ, on PostgreSQL or on Redis. A job carries ids, never mail, and losing one loses nothing.
import { randomUUID } from 'node:crypto';
import type { JobsOptions } from 'bullmq';
import { messageOf, UserError } from '../../config/errors.js';
import type { Site } from '../../site/site.js';
import { createPostgresBackend, Queue, Worker } from '../../storage/bullmq.js';
import { openJobPool } from '../../storage/job-pool.js';

export interface MailJob {
  queue: string;
  ids: number[];
}

export interface EffectJob {
  kind: string;
  lane: string;
  ids: number[];
}

/** What is used of a BullMQ queue, whichever back end it has. */
interface Producer {
  add(name: string, data: unknown, options: JobsOptions): Promise<unknown>;
  waitUntilReady(): Promise<unknown>;
  obliterate(options: { force: boolean }): Promise<void>;
  close(): Promise<void>;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

export interface Consumer {
  close(force?: boolean): Promise<void>;
  on(event: 'completed', listener: () => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

interface Backend {
  producer(name: string): Producer;
  consumer<Data>(name: string, work: (job: { data: Data }) => Promise<void>, concurrency: number): Consumer;
  close(): Promise<void>;
}

// The last few finished jobs stay, for whoever looks at the job queue.
const KEEP = { removeOnComplete: { count: 50 }, removeOnFail: { count: 50 } };
// By default a worker pauses for 15 s after it loses its server.
const RETRY = { runRetryDelay: 500 };
const POLL_INTERVAL_SECONDS = 0.25;
const TEST_JOB_TIMEOUT_MS = 15_000;
const MAX_UNANSWERED = 1000;
const LOG_INTERVAL_MS = 30_000;

export class JobQueue<Data> {
  #producer: Producer | null = null;
  #unanswered = 0;

  constructor(
    readonly name: string,
    private readonly backend: Backend,
    private readonly logError: (error: unknown) => void,
  ) {}

  /** BullMQ's own queue. */
  get producer(): Producer {
    if (!this.#producer) {
      this.#producer = this.backend.producer(this.name);
      this.#producer.on('error', this.logError);
    }
    return this.#producer;
  }

  /** It neither waits nor throws: the sweeper schedules again whatever did not get through. */
  add(jobs: { name: string; data: Data; urgent: boolean }[]): void {
    // While Redis is unreachable, ioredis keeps each command in memory.
    for (const { name, data, urgent } of jobs.slice(0, MAX_UNANSWERED - this.#unanswered)) {
      this.#unanswered++;
      // In BullMQ a job without a priority runs before all that have one.
      this.producer
        .add(name, data, urgent ? KEEP : { ...KEEP, priority: 1 })
        .catch(this.logError)
        .finally(() => this.#unanswered--);
    }
  }

  consume(work: (data: Data) => Promise<void>, concurrency: number): Consumer {
    const consumer = this.backend.consumer<Data>(this.name, (job) => work(job.data), concurrency);
    consumer.on('error', this.logError);
    return consumer;
  }

  async close(): Promise<void> {
    await this.#producer?.close().catch(() => {});
  }
}

export interface JobQueues {
  mail: JobQueue<MailJob>;
  effects: JobQueue<EffectJob>;
  close(): Promise<void>;
}

export async function openJobQueues(site: Site): Promise<JobQueues> {
  let lastLoggedAt = 0;
  const logError = (error: unknown) => {
    if (Date.now() - lastLoggedAt < LOG_INTERVAL_MS) return;
    lastLoggedAt = Date.now();
    site.log.warn('the job queue reported an error', { error: messageOf(error) });
  };
  const backend = await openBackend(site, logError);
  const mail = new JobQueue<MailJob>('mail', backend, logError);
  const effects = new JobQueue<EffectJob>('effects', backend, logError);
  const close = async () => {
    await Promise.all([mail.close(), effects.close()]);
    await backend.close();
  };
  try {
    await mail.producer.waitUntilReady();
  } catch (error) {
    await close();
    throw error;
  }
  return { mail, effects, close };
}

/** Sends one job to a worker, through a queue of its own that no daemon reads, and throws if it does not come back. */
export async function sendTestJob(site: Site): Promise<void> {
  const backend = await openBackend(site, () => {});
  const name = `check-${randomUUID()}`;
  const producer = backend.producer(name);
  const consumer = backend.consumer(name, async () => {}, 1);
  const outcome = new Promise<void>((resolve, reject) => {
    setTimeout(reject, TEST_JOB_TIMEOUT_MS, new Error(`no answer in ${TEST_JOB_TIMEOUT_MS / 1000} s`)).unref();
    producer.on('error', reject);
    consumer.on('error', reject);
    consumer.on('completed', resolve);
  });
  try {
    await Promise.all([producer.add('check', {}, { removeOnComplete: true }), outcome]);
    await consumer.close();
    await producer.obliterate({ force: true });
  } catch (cause) {
    throw new Error(`a test job did not come back, so no mail would be posted: ${messageOf(cause)}`, { cause });
  } finally {
    await Promise.allSettled([consumer.close(true), producer.close()]);
    await backend.close();
  }
}

function openBackend(site: Site, onError: (error: unknown) => void): Promise<Backend> {
  return site.settings.redis ? onRedis(site.settings.redis, site, onError) : onPostgres(site);
}

async function onPostgres({ db }: Site): Promise<Backend> {
  const connection = await openJobPool(db);
  const polling = (await db.usesTransactionPooling()) ? { drainDelay: POLL_INTERVAL_SECONDS } : {};
  return {
    producer: (name) => new Queue(name, { connection }, createPostgresBackend),
    consumer: (name, work, concurrency) =>
      new Worker(name, work, { ...RETRY, ...polling, connection, concurrency }, createPostgresBackend),
    close: () => connection.end(),
  };
}

async function onRedis(url: string, { identity }: Site, logError: (error: unknown) => void): Promise<Backend> {
  const { Redis } = await import('ioredis');
  const connection = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true, connectTimeout: 5000 });
  let firstError: unknown;
  const remember = (error: unknown) => {
    firstError ??= error;
  };
  try {
    await connection.on('error', remember).connect();
  } catch (error) {
    connection.disconnect();
    const { host } = new URL(url);
    throw new UserError(
      `cannot use Redis at ${host}: ${messageOf(firstError ?? error)}; start it, or correct the setting "redis"`,
    );
  }
  connection.off('error', remember).on('error', logError);
  const prefix = `postbag:${identity.id}`;
  return {
    producer: (name) => new Queue(name, { connection, prefix }),
    consumer: (name, work, concurrency) => new Worker(name, work, { ...RETRY, connection, prefix, concurrency }),
    close: async () => connection.disconnect(),
  };
}
