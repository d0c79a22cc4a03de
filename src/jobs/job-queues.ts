// BullMQ, on PostgreSQL or on Redis. A job carries ids, never mail, and losing one loses nothing.
import { createPostgresBackend, type JobsOptions, Queue, Worker } from 'bullmq';
import { Mistake, messageOf } from '../config/mistake.js';
import type { Site } from '../site/site.js';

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
  close(): Promise<void>;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

export interface Consumer {
  close(force?: boolean): Promise<void>;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

interface Backend {
  producer(name: string): Producer;
  consumer<Data>(name: string, work: (job: { data: Data }) => Promise<void>, concurrency: number): Consumer;
  close(): void;
}

// The last few finished jobs stay, for whoever looks at the job queue.
const KEEP = { removeOnComplete: { count: 50 }, removeOnFail: { count: 50 } };
// By default a worker rests for 15 s after it loses its server.
const RETRY = { runRetryDelay: 500 };
const MOST_UNANSWERED = 1000;
const COMPLAINT_INTERVAL_MS = 30_000;

export class JobQueue<Data> {
  #producer: Producer | null = null;
  #unanswered = 0;

  constructor(
    readonly name: string,
    private readonly backend: Backend,
    private readonly complain: (error: unknown) => void,
  ) {}

  /** BullMQ's own queue. */
  get producer(): Producer {
    if (!this.#producer) {
      this.#producer = this.backend.producer(this.name);
      this.#producer.on('error', this.complain);
    }
    return this.#producer;
  }

  /** It neither waits nor throws: the sweeper schedules again whatever did not get through. */
  add(jobs: { name: string; data: Data; urgent: boolean }[]): void {
    // While Redis is away, ioredis keeps each command in memory.
    for (const { name, data, urgent } of jobs.slice(0, MOST_UNANSWERED - this.#unanswered)) {
      this.#unanswered++;
      // In BullMQ a job without a priority runs before all that have one.
      this.producer
        .add(name, data, urgent ? KEEP : { ...KEEP, priority: 1 })
        .catch(this.complain)
        .finally(() => this.#unanswered--);
    }
  }

  consume(work: (data: Data) => Promise<void>, concurrency: number): Consumer {
    const consumer = this.backend.consumer<Data>(this.name, (job) => work(job.data), concurrency);
    consumer.on('error', this.complain);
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
  let lastComplaint = 0;
  const complain = (error: unknown) => {
    if (Date.now() - lastComplaint < COMPLAINT_INTERVAL_MS) return;
    lastComplaint = Date.now();
    site.log.warn('the job queue has a fault', { error: messageOf(error) });
  };
  const backend = site.settings.redis ? await onRedis(site.settings.redis, site, complain) : onPostgres(site);
  const mail = new JobQueue<MailJob>('mail', backend, complain);
  const effects = new JobQueue<EffectJob>('effects', backend, complain);
  await mail.producer.waitUntilReady();
  return {
    mail,
    effects,
    async close() {
      await Promise.all([mail.close(), effects.close()]);
      backend.close();
    },
  };
}

function onPostgres({ db }: Site): Backend {
  // A job lost in a crash is scheduled again, so the job queue need not wait for the disk.
  const options = `${db.connection.options ?? ''} -c synchronous_commit=off`.trim();
  const { password, ...rest } = db.connection;
  const connection = { ...rest, password: typeof password === 'string' ? password : undefined, options, max: 2 };
  return {
    producer: (name) => new Queue(name, { connection: { ...connection, migrate: true } }, createPostgresBackend),
    consumer: (name, work, concurrency) =>
      new Worker(name, work, { ...RETRY, connection, concurrency }, createPostgresBackend),
    close() {},
  };
}

async function onRedis(url: string, { identity }: Site, complain: (error: unknown) => void): Promise<Backend> {
  const { Redis } = await import('ioredis');
  const connection = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true, connectTimeout: 5000 });
  let refusal: unknown;
  const remember = (error: unknown) => {
    refusal ??= error;
  };
  try {
    await connection.on('error', remember).connect();
  } catch (error) {
    connection.disconnect();
    const { host } = new URL(url);
    throw new Mistake(
      `cannot use Redis at ${host}: ${messageOf(refusal ?? error)}; start it, or mend the setting "redis"`,
    );
  }
  connection.off('error', remember).on('error', complain);
  const prefix = `postbag:${identity.id}`;
  return {
    producer: (name) => new Queue(name, { connection, prefix }),
    consumer: (name, work, concurrency) => new Worker(name, work, { ...RETRY, connection, prefix, concurrency }),
    close: () => connection.disconnect(),
  };
}
