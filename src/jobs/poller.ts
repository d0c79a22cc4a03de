// The schedule of one queue. Each has a loop of its own, so one that is broken or slow delays no other.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../config/mistake.js';
import { loadPolls, noteFailedPoll, noteGoodPoll } from '../ledger/polls.js';
import { clean } from '../mime/text.js';
import { mailboxIdentity } from '../sources/open.js';
import { type Source, SourceError } from '../sources/source.js';
import { announce } from '../storage/session.js';
import { type IntakeParts, openIntake } from './intake.js';
import { type FetchedQueue, openMailbox } from './mailbox.js';

const STANDBY_MS = 2000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;
// Servers lock an account after a few wrong passwords in a short time.
const FIRST_LOGIN_RETRY_MS = 10_000;

export class Poller {
  /** Aborts to cut a wait short. */
  #nudge = new AbortController();

  constructor(
    private readonly parts: IntakeParts,
    private readonly queue: FetchedQueue,
  ) {}

  /** Polls until the signal aborts. While another process holds the mailbox, it stands by to take over. */
  async run(signal: AbortSignal): Promise<void> {
    const { session, site } = this.parts;
    const deafen = session.listen((notice) => notice === `poll:${this.queue.name}` && this.#nudge.abort());
    while (!signal.aborted) {
      await this.#holding(signal, (source, held) => this.#keepPolling(source, held)).catch((error: unknown) => {
        site.log.warn('cannot hold the mailbox', { queue: this.queue.name, error: messageOf(error) });
      });
      await sleep(STANDBY_MS, null, { signal }).catch(() => {});
    }
    deafen();
  }

  /** Fetches all that is waiting, and gives the fault if there was one. A daemon that holds the mailbox does it for us. */
  async once(signal: AbortSignal): Promise<string | null> {
    const { db } = this.parts.site;
    const { name } = this.queue;
    let asked: Date | null = null;
    while (!signal.aborted) {
      const own = await this.#holding(signal, async (source, held) => {
        const { fault } = await this.#drain(source, held);
        return { problem: fault?.error ?? withheldBy(source) };
      });
      if (own) return own.problem;
      asked ??= (await db.query<{ now: Date }>('select now()')).rows[0]?.now ?? new Date();
      await announce(db, `poll:${name}`);
      await sleep(150);
      const poll = (await loadPolls(db)).get(name);
      if (poll?.beganAt && asked && poll.beganAt >= asked) return poll.error;
    }
    return null;
  }

  /** Null when another process holds the mailbox. */
  async #holding<T>(signal: AbortSignal, work: (source: Source, held: AbortSignal) => Promise<T>): Promise<T | null> {
    const { site, session } = this.parts;
    const { name, source: settings } = this.queue;
    const lock = await session.tryLock(`poll ${name}`);
    if (!lock) return null;
    const held = either(signal, lock.lost);
    let source: Source | undefined;
    try {
      const place = { queue: name, origin: settings.protocol, mailbox: mailboxIdentity(settings) };
      source = await openMailbox(site, this.queue, openIntake(this.parts, place, held.signal));
      return await work(source, held.signal);
    } finally {
      held.dispose();
      await source?.close();
      await lock.release();
    }
  }

  async #keepPolling(source: Source, held: AbortSignal): Promise<void> {
    for (let failures = 0; !held.aborted; ) {
      this.#nudge = new AbortController();
      const { fault, taken } = await this.#drain(source, held);
      if (failures > 0 && !fault && !held.aborted)
        this.parts.site.log.info('fetching works again', { queue: this.queue.name });
      // A connection that keeps breaking but brings mail each time is worth trying again soon.
      failures = fault ? (taken > 0 ? 1 : failures + 1) : 0;
      const { signal, dispose } = either(held, this.#nudge.signal);
      if (fault) await sleep(backOff(failures, fault.kind), null, { signal }).catch(() => {});
      else await source.wait(this.queue.intervalMs, signal);
      dispose();
    }
  }

  async #drain(
    source: Source,
    held: AbortSignal,
  ): Promise<{ taken: number; fault: { kind: string; error: string } | null }> {
    const { db, log } = this.parts.site;
    const { name } = this.queue;
    let taken = 0;
    try {
      for (let more = true; more && !held.aborted; ) {
        const began = performance.now();
        const poll = await source.poll(held);
        more = poll.more;
        taken += poll.taken;
        if (!held.aborted) await noteGoodPoll(db, name, { tookMs: performance.now() - began, more });
      }
      return { taken, fault: null };
    } catch (error) {
      await source.close();
      if (held.aborted) return { taken, fault: null };
      const fault = { kind: error instanceof SourceError ? error.kind : 'store', error: clean(messageOf(error)) };
      log.error(`queue "${name}": ${fault.error}`, { queue: name });
      await noteFailedPoll(db, name, fault).catch(() => {});
      return { taken, fault };
    }
  }
}

function withheldBy({ withheld = [] }: Source): string | null {
  return withheld.length > 0 ? `the server will not give ${withheld.join('; ')}; see the server's log` : null;
}

/** Doubles with each failure, and is spread a little so that many queues do not return to one server together. */
export function backOff(failures: number, kind: string): number {
  const first = kind === 'login' ? FIRST_LOGIN_RETRY_MS : FIRST_RETRY_MS;
  return Math.min(first * 2 ** (failures - 1), LONGEST_RETRY_MS) * (0.75 + Math.random() / 4);
}

// AbortSignal.any would do, but in Node.js 20 each signal that it makes stays attached to a long-lived source.
function either(first: AbortSignal, second: AbortSignal): { signal: AbortSignal; dispose(): void } {
  const joined = new AbortController();
  const abort = () => joined.abort();
  const sources = [first, second];
  for (const source of sources) source.addEventListener('abort', abort);
  if (first.aborted || second.aborted) abort();
  const dispose = () => {
    for (const source of sources) source.removeEventListener('abort', abort);
  };
  return { signal: joined.signal, dispose };
}
