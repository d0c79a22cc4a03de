// Decoding on threads of its own: it runs beside the database's work, and a message that exhausts memory or never ends
// takes down only a thread, which is replaced.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../config/mistake.js';
import type { BlobSettings, Limits } from '../config/settings.js';
import type { DecodeOptions } from '../mime/mail.js';
import type { StoredRaw } from '../storage/raw.js';
import { type DecodeResult, fromReply, type Reply } from './decode-replies.js';

export interface DecodeTask extends Omit<DecodeOptions, 'limits' | 'keepFile'> {
  raw: StoredRaw;
  /** False only measures the files. */
  keepFiles: boolean;
}

export interface ThreadSettings {
  /** Null where nothing is to be stored, and every message comes as bytes. */
  blobs: BlobSettings | null;
  limits: Limits;
}

export interface ThreadData extends ThreadSettings {
  /** How many messages the thread has begun. It answers several at a time, so only this tells which one it died of. */
  begun: Int32Array;
}

interface Running {
  worker: Worker;
  begun: Int32Array;
  answered: number;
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
  /** Those that have no answer yet, in the order in which the thread takes them. */
  #orders: Order[] = [];
  #running: Running | null = null;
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
    this.#orders = this.#orders.concat(orders);
    this.#running ??= this.#start();
    if (orders.length === 0) return;
    this.#watchdog ??= this.#watch(this.#running);
    this.#running.worker.postMessage(orders.map((order) => order.task));
  }

  async close(): Promise<void> {
    this.#closed = true;
    const worker = this.#running?.worker;
    this.submit(this.#abandon());
    await worker?.terminate();
  }

  #start(): Running {
    const begun = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const worker = new Worker(new URL('./decode-thread.js', import.meta.url), {
      workerData: { ...this.#settings, begun } satisfies ThreadData,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    });
    const running = { worker, begun, answered: 0 };
    const ifCurrent = (then: () => void) => running === this.#running && then();
    worker.on('message', (replies: Reply[]) => ifCurrent(() => this.#receive(running, replies)));
    worker.on('error', (error) => ifCurrent(() => this.#replace(running, messageOf(error))));
    worker.on('exit', (code) => ifCurrent(() => this.#replace(running, `the decoder exited with code ${code}`)));
    return running;
  }

  #receive(running: Running, replies: Reply[]): void {
    running.answered += replies.length;
    for (const reply of replies) this.#orders.shift()?.deliver(fromReply(reply));
    if (this.load === 0) this.#stopWatching();
  }

  #watch(running: Running): NodeJS.Timeout {
    const { decodeMs } = this.#settings.limits;
    let [seen, since] = [-1, 0];
    const look = () => {
      const at = placeInHand(running);
      if (at < 0 || running.answered + at !== seen) [seen, since] = [running.answered + at, performance.now()];
      else if (performance.now() - since >= decodeMs)
        this.#replace(running, `decoding took longer than limits.decodeTime (${decodeMs} ms)`);
    };
    return setInterval(look, decodeMs / 10).unref();
  }

  #stopWatching(): void {
    if (this.#watchdog) clearInterval(this.#watchdog);
    this.#watchdog = null;
  }

  /** A thread that ends with no message in hand, as when it cannot start, is no message's fault. */
  #replace(running: Running, error: string): void {
    const at = placeInHand(running);
    void running.worker.terminate();
    const orders = this.#abandon();
    for (const order of at < 0 ? orders.splice(0) : orders.splice(at, 1))
      order.deliver({ kind: 'fault', error, passing: at < 0 });
    if (orders.length > 0) this.submit(orders);
  }

  #abandon(): Order[] {
    this.#stopWatching();
    this.#running = null;
    return this.#orders.splice(0);
  }
}

/** The place of the message in hand among those that have no answer yet, or -1. The counts wrap round alike. */
function placeInHand({ begun, answered }: Running): number {
  return ((Atomics.load(begun, 0) - answered) | 0) - 1;
}
