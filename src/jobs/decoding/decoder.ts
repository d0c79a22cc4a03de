// Decodes on worker threads, in parallel with database work. A message that exhausts memory or hangs takes down only
// its thread, which is replaced.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../config/errors.js';
import type { BlobSettings, Limits } from '../../config/settings.js';
import type { DecodeOptions } from '../../mime/mail.js';
import type { StoredRaw } from '../../storage/raw.js';
import { type DecodeResult, fromMessage, type ResultMessage } from './decode-results.js';
import { CURRENT_TASK, MUST_EXIT, makeProgress, STORE_WAITS } from './thread-progress.js';

export interface DecodeTask extends Omit<DecodeOptions, 'limits' | 'keepFile'> {
  raw: StoredRaw;
  /** False only measures the files. */
  keepFiles: boolean;
  /** If given, the mail's search terms are prepared in this language. */
  searchLanguage?: string;
}

export interface ThreadSettings {
  /** Null where nothing is to be stored, and every message comes as bytes. */
  blobs: BlobSettings | null;
  limits: Limits;
}

export interface ThreadData extends ThreadSettings {
  progress: Int32Array;
}

export interface NumberedTask extends DecodeTask {
  serial: number;
}

interface Running {
  worker: Worker;
  progress: Int32Array;
}

interface PendingTask {
  task: NumberedTask;
  deliver(result: DecodeResult): void;
}

const EXIT_WAIT_MS = 1000;
const HEAP_MB = 400;
/** Half of V8's default. A thread keeps little from one mail to the next, so more would only take memory. */
const YOUNG_HEAP_MB = 24;
// One core is left to the main thread and the database, and past a few threads the single commit is the limit.
const MAX_THREADS = Math.max(1, Math.min(availableParallelism() - 1, 3));

export class Decoder {
  readonly #threads: DecodeThread[];
  #serial = 0;

  constructor(settings: ThreadSettings) {
    this.#threads = Array.from({ length: MAX_THREADS }, () => new DecodeThread(settings));
  }

  /** Starts the first thread before it is needed. */
  warm(): void {
    this.#threads[0]?.submit([]);
  }

  /** One result for each task, in order. */
  decode(tasks: DecodeTask[]): Promise<DecodeResult[]> {
    const pending: PendingTask[] = [];
    const results = tasks.map((task) => {
      this.#serial = (this.#serial % 2 ** 30) + 1;
      const numbered = Object.assign(task, { serial: this.#serial });
      return new Promise<DecodeResult>((deliver) => pending.push({ task: numbered, deliver }));
    });
    this.#threads.reduce((leastBusy, thread) => (thread.load < leastBusy.load ? thread : leastBusy)).submit(pending);
    return Promise.all(results);
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.close()));
  }
}

/** Node.js aborts the whole process if a thread is terminated while it sets up a compressor. So a busy one is asked first. */
function askToExit({ worker, progress }: Running): Promise<void> {
  Atomics.store(progress, MUST_EXIT, 1);
  // It may have just finished its work, and then it needs waking.
  worker.postMessage([]);
  return new Promise((resolve) => {
    worker.once('exit', () => resolve());
    setTimeout(resolve, EXIT_WAIT_MS).unref();
  });
}

class DecodeThread {
  readonly #settings: ThreadSettings;
  /** The tasks that have no result yet, by serial number. */
  readonly #pending = new Map<number, PendingTask>();
  #running: Running | null = null;
  #watchdog: NodeJS.Timeout | null = null;
  #closed = false;

  constructor(settings: ThreadSettings) {
    this.#settings = settings;
  }

  get load(): number {
    return this.#pending.size;
  }

  submit(pending: PendingTask[]): void {
    if (this.#closed) {
      for (const entry of pending)
        entry.deliver({ kind: 'error', error: 'the process is stopping', isTransient: true });
      return;
    }
    for (const entry of pending) this.#pending.set(entry.task.serial, entry);
    this.#running ??= this.#start();
    if (pending.length === 0) return;
    this.#watchdog ??= this.#watch(this.#running);
    this.#running.worker.postMessage(pending.map((entry) => entry.task));
  }

  async close(): Promise<void> {
    this.#closed = true;
    const running = this.#running;
    const pending = this.#abandon();
    this.submit(pending);
    if (running && pending.length > 0) await askToExit(running);
    await running?.worker.terminate();
  }

  #start(): Running {
    const progress = makeProgress();
    const worker = new Worker(new URL('./decoder-thread.js', import.meta.url), {
      workerData: { ...this.#settings, progress } satisfies ThreadData,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB, maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
    const running = { worker, progress };
    const ifCurrent = (then: () => void) => running === this.#running && then();
    worker.on('message', (messages: ResultMessage[]) => ifCurrent(() => this.#receive(messages)));
    worker.on('error', (error) => ifCurrent(() => this.#replace(running, messageOf(error))));
    worker.on('exit', (code) => ifCurrent(() => this.#replace(running, `the decoder exited with code ${code}`)));
    return running;
  }

  #receive(messages: ResultMessage[]): void {
    for (const message of messages) {
      this.#pending.get(message.serial)?.deliver(fromMessage(message));
      this.#pending.delete(message.serial);
    }
    if (this.load === 0) this.#stopWatching();
  }

  #watch(running: Running): NodeJS.Timeout {
    const { decodeMs } = this.#settings.limits;
    let seen: PendingTask | undefined;
    let since = 0;
    let idleMs = 0;
    const look = () => {
      const { idle } = running.worker.performance.eventLoopUtilization();
      // A slow blob store must not fail the message. Only idle time is excluded, because a thread can hang during a
      // read.
      if (Atomics.load(running.progress, STORE_WAITS) > 0) since += idle - idleMs;
      idleMs = idle;
      const entry = this.#currentTask(running);
      if (!entry || entry !== seen) [seen, since] = [entry, performance.now()];
      else if (performance.now() - since >= decodeMs)
        this.#replace(running, `decoding took longer than limits.decodeTime (${decodeMs} ms)`);
    };
    return setInterval(look, decodeMs / 10).unref();
  }

  #stopWatching(): void {
    if (this.#watchdog) clearInterval(this.#watchdog);
    this.#watchdog = null;
  }

  /** If the thread ends while it is not decoding, as when it cannot start, the error is transient for every task. */
  #replace(running: Running, error: string): void {
    const cause = this.#currentTask(running);
    void running.worker.terminate();
    const pending = this.#abandon();
    for (const entry of cause ? pending.splice(pending.indexOf(cause), 1) : pending.splice(0))
      entry.deliver({ kind: 'error', error, isTransient: !cause });
    if (pending.length > 0) this.submit(pending);
  }

  #currentTask({ progress }: Running): PendingTask | undefined {
    return this.#pending.get(Atomics.load(progress, CURRENT_TASK));
  }

  #abandon(): PendingTask[] {
    this.#stopWatching();
    this.#running = null;
    const pending = [...this.#pending.values()];
    this.#pending.clear();
    return pending;
  }
}
