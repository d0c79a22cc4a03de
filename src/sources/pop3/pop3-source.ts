// A POP3 mailbox as a source. Each message that is taken has a receipt, keyed on its UIDL, for as long as it is there.
import type { Arrival } from '../../ledger/intake.js';
import { Doorbell } from '../doorbell.js';
import { Polls } from '../polls.js';
import type { Recorder } from '../recorder.js';
import { type Refusal, withCredentials } from '../server.js';
import { type PollResult, type Source, type SourceContext, SourceError } from '../source.js';
import { oversized, spool } from '../spool.js';
import { Pop3Session, type Pop3Settings } from './session.js';

interface Message {
  number: number;
  key: string;
  size: number;
}

/** A session lasts as long as its backlog, which therefore costs one listing. It never lasts into a wait. */
interface Visit {
  session: Pop3Session;
  waiting: Message[];
  /** Recorded, and to be deleted. */
  owed: Message[];
}

export class Pop3Source implements Source {
  withheld: string[] = [];
  private session: Pop3Session | null = null;
  private visit: Visit | null = null;
  private readonly polls: Polls;
  private readonly warned = new Set<string>();

  constructor(
    private readonly settings: Pop3Settings,
    private readonly context: SourceContext,
  ) {
    this.polls = new Polls(context.intake, () => this.disconnect());
  }

  async check(): Promise<{ waiting: number }> {
    try {
      const session = await this.connect(() => false);
      const { size } = await session.listing('UIDL');
      await session.quit();
      return { waiting: size };
    } finally {
      this.disconnect();
    }
  }

  poll(signal: AbortSignal): Promise<PollResult> {
    return this.polls.run(signal, async (recorder, stopped) => {
      const visit = (!stopped() && this.visit) || (await this.begin(stopped));
      await this.take(visit, recorder).finally(() => recorder.flush());
      const more = visit.waiting.length > 0;
      if (more && !stopped()) this.visit = visit;
      else await this.end(visit);
      return more;
    });
  }

  /** POP3 has no notices. Many servers lock the mailbox for a session, so none stays open meanwhile. */
  wait(ms: number, signal: AbortSignal): Promise<void> {
    if (ms > 0) this.disconnect();
    return new Doorbell().wait(ms, signal);
  }

  async close(): Promise<void> {
    this.polls.stop();
    this.disconnect();
  }

  private async begin(stopped: () => boolean): Promise<Visit> {
    const { intake, queue } = this.context;
    const session = await this.connect(stopped);
    const keys = distinct(await session.listing('UIDL'));
    const receipts = await intake.receipts();
    this.withheld = [];
    const gone = [...receipts.keys()].filter((key) => !keys.has(key));
    if (gone.length > 0) await intake.forget(gone);

    const anyNew = keys.size > receipts.size - gone.length;
    const sizes = anyNew ? await session.listing('LIST') : null;
    const visit: Visit = { session, waiting: [], owed: [] };
    for (const [key, number] of keys) {
      const owed = receipts.get(key);
      if (owed === undefined) visit.waiting.push({ number, key, size: Number.parseInt(sizes?.get(number) ?? '0', 10) });
      else if (owed && queue.afterFetch.kind === 'delete') visit.owed.push({ number, key, size: 0 });
    }
    return visit;
  }

  private async take({ session, waiting, owed }: Visit, recorder: Recorder): Promise<void> {
    const { queue, maxBytes } = this.context;
    const command = ({ number, size }: Message) => (size > maxBytes ? `TOP ${number} 0` : `RETR ${number}`);
    for await (const [message, refusal] of session.each(
      'fetching mail',
      waiting.splice(0, queue.maxPerTick),
      command,
    )) {
      const raw = await this.read(session, message, refusal);
      if (!raw) continue;
      const receipt = { key: message.key, owed: queue.afterFetch.kind === 'delete' && raw.kind !== 'oversized' };
      await recorder.add({ raw, place: `UIDL ${message.key}`, receivedAt: null, envelope: null, receipt });
      if (receipt.owed) owed.push(message);
    }
  }

  private async read(
    session: Pop3Session,
    { key, size }: Message,
    refusal: Refusal | null,
  ): Promise<Arrival['raw'] | null> {
    const { blobs, maxBytes, log } = this.context;
    if (size > maxBytes) {
      const top = refusal ? null : await spool(session.wire.body(), blobs, 0);
      return oversized(size, top?.kind === 'oversized' ? top.headers : null);
    }
    if (!refusal) return spool(session.wire.body(), blobs, maxBytes);
    if (!this.warned.has(key)) {
      log.warn(`the server will not give UIDL ${key}: ${refusal.answer}; it stays there and is asked for again`);
    }
    this.warned.add(key);
    this.withheld.push(`UIDL ${key}`);
    return null;
  }

  private async end({ session, owed }: Visit): Promise<void> {
    const deleted: string[] = [];
    let refused: Refusal | null = null;
    for await (const [{ key }, refusal] of session.each('deleting mail', owed, ({ number }) => `DELE ${number}`)) {
      if (!refusal) deleted.push(key);
      refused ??= refusal;
    }
    await session.quit().catch((error) => {
      // With nothing to delete, a goodbye that goes wrong costs nothing.
      if (deleted.length > 0) throw error;
    });
    this.disconnect();
    if (deleted.length > 0) await this.context.intake.forget(deleted);
    if (refused)
      throw new SourceError('other', `${refused.message}; check the account's rights, or set afterFetch to keep`);
  }

  private async connect(stopped: () => boolean): Promise<Pop3Session> {
    if (this.context.queue.afterFetch.kind === 'move') {
      throw new SourceError('folder', 'POP3 has no folders to move mail to; set afterFetch to keep or delete');
    }
    return withCredentials(this.settings, this.context, async (credentials) => {
      this.disconnect();
      if (stopped()) throw new SourceError('connection', 'the poll was stopped');
      const session = new Pop3Session(this.settings, credentials, this.context);
      this.session = session;
      await session.signIn();
      return session;
    });
  }

  private disconnect(): void {
    this.session?.wire.close();
    this.session = null;
    this.visit = null;
  }
}

/** Message numbers by key. RFC 1939 §7 lets two messages share an id, and neither may hide the other. */
function distinct(ids: Map<number, string>): Map<string, number> {
  const numbers = new Map<string, number>();
  const repeats = new Map<string, number>();
  for (const [number, id] of ids) {
    if (numbers.has(id)) repeats.set(id, (repeats.get(id) ?? 1) + 1);
    numbers.set(repeats.has(id) ? `${id} ${repeats.get(id)}` : id, number);
  }
  return numbers;
}
