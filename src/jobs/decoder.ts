// Decoding on threads of its own: it runs beside the database's work, and a message that exhausts memory or never ends
// takes down only a thread, which is replaced.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../config/mistake.js';
import type { BlobSettings, Limits } from '../config/settings.js';
import type { Decoded, DecodeOptions } from '../mime/mail.js';
import type { StoredRaw } from '../storage/raw.js';

export interface DecodeTask extends Omit<DecodeOptions, 'limits' | 'keepFile'> {
  raw: StoredRaw;
  /** False only measures the files. */
  keepFiles: boolean;
}

export interface Reading extends Decoded {
  /** A `tsvector` literal. */
  search: string;
}

/** A `passing` fault is the machine's, not the message's. */
export type DecodeResult = { kind: 'decoded'; reading: Reading } | { kind: 'fault'; error: string; passing: boolean };

export type ThreadReply = DecodeResult | { kind: 'ready' };

export interface ThreadSettings {
  /** Null where nothing is to be stored, and every message comes as bytes. */
  blobs: BlobSettings | null;
  limits: Limits;
}

interface Order {
  task: DecodeTask;
  deliver(result: DecodeResult): void;
}

const HEAP_MB = 400;
// One core is left to the main thread and the database, and past a few threads the single commit is the limit.
const MOST_THREADS = Math.max(1, Math.min(availableParallelism() - 1, 3));

export class Decoder {
  readonly #threads: DecodeThread[];

  constructor(settings: ThreadSettings) {
    this.#threads = Array.from({ length: MOST_THREADS }, () => new DecodeThread(settings));
  }

  /** Starts the first thread before it is needed. */
  warm(): void {
    this.#threads[0]?.submit([]);
  }

  /** One result a task, in order. */
  decode(tasks: DecodeTask[]): Promise<DecodeResult[]> {
    const orders: Order[] = [];
    const results = tasks.map((task) => new Promise<DecodeResult>((deliver) => orders.push({ task, deliver })));
    this.#threads.reduce((idlest, thread) => (thread.load < idlest.load ? thread : idlest)).submit(orders);
    return Promise.all(results);
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.close()));
  }
}

class DecodeThread {
  readonly #settings: ThreadSettings;
  /** The first is the one in hand. */
  #orders: Order[] = [];
  #worker: Worker | null = null;
  #watchdog: NodeJS.Timeout | null = null;
  #closed = false;

  constructor(settings: ThreadSettings) {
    this.#settings = settings;
  }

  get load(): number {
    return this.#orders.length;
  }

  submit(orders: Order[]): void {
    if (this.#closed) {
      for (const order of orders) order.deliver({ kind: 'fault', error: 'the process is stopping', passing: true });
      return;
    }
    if (this.#orders.length === 0) this.#watchdog?.refresh();
    this.#orders = this.#orders.concat(orders);
    this.#worker ??= this.#start();
    this.#worker.postMessage(orders.map((order) => order.task));
  }

  async close(): Promise<void> {
    this.#closed = true;
    const worker = this.#worker;
    this.submit(this.#abandon());
    await worker?.terminate();
  }

  #start(): Worker {
    const worker = new Worker(new URL('./decode-thread.js', import.meta.url), {
      workerData: this.#settings,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    });
    const ifCurrent = (then: () => void) => worker === this.#worker && then();
    worker.on('message', (reply: ThreadReply) => ifCurrent(() => this.#receive(reply)));
    worker.on('error', (error) => ifCurrent(() => this.#replace(messageOf(error))));
    worker.on('exit', (code) => ifCurrent(() => this.#replace(`the decoder exited with code ${code}`)));
    return worker;
  }

  #receive(reply: ThreadReply): void {
    const { decodeMs } = this.#settings.limits;
    const overdue = () =>
      this.load > 0 && this.#replace(`decoding took longer than limits.decodeTime (${decodeMs} ms)`);
    this.#watchdog = this.#watchdog?.refresh() ?? setTimeout(overdue, decodeMs).unref();
    if (reply.kind !== 'ready') this.#orders.shift()?.deliver(reply);
  }

  #replace(error: string): void {
    const neverStarted = this.#watchdog === null;
    void this.#worker?.terminate();
    const orders = this.#abandon();
    const blamed = neverStarted ? orders.splice(0) : orders.splice(0, 1);
    for (const order of blamed) order.deliver({ kind: 'fault', error, passing: neverStarted });
    if (orders.length > 0) this.submit(orders);
  }

  #abandon(): Order[] {
    if (this.#watchdog) clearTimeout(this.#watchdog);
    this.#watchdog = null;
    this.#worker = null;
    return this.#orders.splice(0);
  }
}
