// An IMAP folder as a source. The cursor marks what is taken; a receipt marks what is still to be deleted or moved.
import type { MailboxObject } from 'imapflow';
import { Doorbell } from '../doorbell.js';
import { Polls } from '../polls.js';
import type { Recorder } from '../recorder.js';
import { withCredentials } from '../server.js';
import { type PollResult, type Source, type SourceContext, SourceError } from '../source.js';
import { Dismissal, ImapConnection, type ImapSettings } from './connection.js';
import { type Cursor, formatCursor, receiptKey, receiptUid } from './cursor.js';
import { download, type Refused } from './download.js';
import { type Listed, listAfter, listThese } from './listing.js';
import { Progress } from './progress.js';
import { putAway } from './put-away.js';

/** Routers forget a quiet connection without a word, so IDLE ends in a poll at least this often. */
const MAX_IDLE_MS = 4 * 60_000;
const FIRST_RECONNECT_MS = 250;
/** More refusals than this are a fault of the server, and not of single messages. */
const MAX_SKIPPED = 100;

interface Survey {
  connection: ImapConnection;
  /** The cursor as the ledger has it. */
  recorded: string | null;
  cursor: Cursor;
  listed: Listed[];
  more: boolean;
}

export class ImapSource implements Source {
  withheld: string[] = [];
  private readonly bell = new Doorbell();
  private readonly progress = new Progress();
  private connection: ImapConnection | null = null;
  /** The server has just told of more mail, so the open view of the folder is known to be live. */
  private viewIsLive = false;
  private mayOwe = true;
  private reconnectMs = FIRST_RECONNECT_MS;
  private readonly polls: Polls;
  private readonly warned = new Set<string>();

  constructor(
    private readonly settings: ImapSettings,
    private readonly context: SourceContext,
  ) {
    this.polls = new Polls(context.intake, () => this.disconnect());
  }

  async check(): Promise<{ waiting: number }> {
    try {
      const connection = await this.connect(() => false);
      const mailbox = await connection.select(true);
      const target = this.moveTarget(mailbox);
      const folders = target ? await connection.folders() : [];
      if (target && !folders.includes(target)) {
        this.context.log.warn(
          `folder "${target}" will be created for afterFetch; the server has ${folders.join(', ')}`,
        );
      }
      return { waiting: mailbox.exists };
    } finally {
      await this.close();
    }
  }

  poll(signal: AbortSignal): Promise<PollResult> {
    return this.polls.run(signal, async (recorder, stopped) => {
      try {
        const survey = await this.fetch(recorder, stopped);
        if (!survey) {
          this.disconnect();
          return true;
        }
        await this.settleOwed(survey);
        this.viewIsLive ||= survey.more;
        return survey.more;
      } catch (error) {
        // An old notice must not cut short the pause after a failure.
        this.bell.reset();
        throw error;
      }
    });
  }

  async wait(ms: number, signal: AbortSignal): Promise<void> {
    const { connection } = this;
    if (!connection || !this.settings.idle) return this.bell.wait(ms, signal);
    // The next command ends the IDLE, and a failure shows as a closed connection.
    if (connection.offers('IDLE') && !this.bell.rung) connection.client.idle().catch(() => {});
    return this.bell.wait(Math.min(ms, MAX_IDLE_MS), signal);
  }

  async close(): Promise<void> {
    const { connection } = this;
    this.connection = null;
    this.polls.stop();
    await connection?.close();
  }

  /**
   * Null when the server hung up over a message. The next poll gets further, and has to follow at once, since
   * `run --once` would otherwise start from the same message each time.
   */
  private async fetch(recorder: Recorder, stopped: () => boolean): Promise<Survey | null> {
    const { progress } = this;
    try {
      const survey = await this.survey(stopped);
      const { hungUp } = await this.take(survey, recorder);
      if (hungUp) return null;
      progress.cautious = false;
      this.withheld = survey.cursor.skipped.map((uid) => this.placeOf(uid));
      return survey;
    } catch (error) {
      if (!(error instanceof Dismissal) || progress.cautious) throw error;
      progress.cautious = true;
      return null;
    }
  }

  /** A connection that has lain idle may be dead, which is no fault if a new one works. */
  private async survey(stopped: () => boolean): Promise<Survey> {
    if (this.connection?.client.usable && !stopped()) {
      try {
        return await this.look(this.connection);
      } catch (error) {
        if (!(error instanceof SourceError && error.kind === 'connection')) throw error;
      }
    }
    return this.look(await this.connect(stopped));
  }

  private async look(connection: ImapConnection): Promise<Survey> {
    const { intake, queue } = this.context;
    const { progress } = this;
    const recorded = await intake.cursor();
    const view = this.viewIsLive && connection.client.mailbox;
    // Only a fresh view may tell the cursor to start again.
    const open = view && progress.resume(recorded, view).uid > 0 && view;
    const mailbox = open || (await connection.select(queue.afterFetch.kind === 'keep'));
    this.viewIsLive = false;
    // Whatever was announced up to here is in the listing that follows.
    this.bell.reset();
    const cursor = progress.resume(recorded, mailbox);
    if (recorded && cursor.uid === 0) await intake.forget([...(await intake.receipts()).keys()]);

    const nothingNew = !open && mailbox.uidNext === cursor.uid + 1;
    const skipped = await listThese(connection, cursor.skipped);
    const fresh = nothingNew ? [] : await listAfter(connection, cursor.uid, queue.maxPerTick + 1, !progress.cautious);
    cursor.skipped = skipped.map(({ uid }) => uid);
    // New mail goes first, so that messages which are refused each time cannot use up the tick.
    const listed = [...fresh, ...skipped.filter(({ uid }) => !progress.isResting(cursor, uid))];
    return {
      connection,
      recorded,
      cursor,
      listed: listed.slice(0, queue.maxPerTick),
      more: fresh.length > queue.maxPerTick,
    };
  }

  private async take(
    { connection, recorded, cursor, listed }: Survey,
    recorder: Recorder,
  ): Promise<{ hungUp: boolean }> {
    const leaves = this.context.queue.afterFetch.kind !== 'keep';
    try {
      for await (const message of download(connection, listed, this.context)) {
        const { uid } = message;
        const place = this.placeOf(uid);
        cursor.skipped = cursor.skipped.filter((other) => other !== uid);
        if ('refusal' in message) this.skip(cursor, message, place);
        cursor.uid = Math.max(cursor.uid, uid);
        if ('refusal' in message) {
          if (message.hungUp) return { hungUp: true };
          continue;
        }
        const { raw, receivedAt } = message;
        const receipt = leaves && raw.kind !== 'oversized' ? { key: receiptKey(cursor, uid), owed: true } : null;
        this.mayOwe ||= leaves;
        recorded = formatCursor(cursor);
        await recorder.add({ raw, place, receivedAt, envelope: null, receipt }, recorded);
      }
      return { hungUp: false };
    } finally {
      await recorder.flush();
      this.progress.reach(recorded, cursor);
    }
  }

  private placeOf(uid: number): string {
    return `${this.settings.folder}, UID ${uid}`;
  }

  private skip(cursor: Cursor, { uid, refusal, hungUp }: Refused, place: string): void {
    const problem = `the server will not give ${place}: ${refusal}`;
    if (cursor.skipped.length >= MAX_SKIPPED) throw new SourceError('other', `${problem}; see the server's log`);
    cursor.skipped.push(uid);
    if (hungUp) this.progress.rest(cursor, uid);
    this.warnOnce(`${problem}; it stays there and is asked for again`);
  }

  /** Works from the ledger's receipts, so that what a crash left undone goes the same way as what was just taken. */
  private async settleOwed({ connection, cursor }: Survey): Promise<void> {
    const { intake, queue } = this.context;
    const { mailbox } = connection.client;
    if (queue.afterFetch.kind === 'keep' || !this.mayOwe || !mailbox) return;
    const keys = [...(await intake.receipts()).keys()];
    const uids = keys.flatMap((key) => receiptUid(cursor, key) ?? []).sort((a, b) => a - b);
    if (uids.length > 0 && mailbox.readOnly) {
      throw new SourceError('folder', `folder "${mailbox.path}" is read-only for this account; set afterFetch to keep`);
    }
    this.mayOwe = uids.length > 0 && !(await putAway(connection, uids, this.moveTarget(mailbox)));
    if (this.mayOwe)
      this.warnOnce('taken mail stays flagged as deleted until another client expunges what it has flagged');
    else if (keys.length > 0) await intake.forget(keys);
  }

  private moveTarget(mailbox: MailboxObject): string | null {
    const { afterFetch } = this.context.queue;
    if (afterFetch.kind !== 'move') return null;
    if (afterFetch.folder.replace(/^inbox$/i, 'INBOX') !== mailbox.path) return afterFetch.folder;
    throw new SourceError(
      'folder',
      `afterFetch moves mail to "${mailbox.path}", the folder that it came from; name another`,
    );
  }

  private connect(stopped: () => boolean): Promise<ImapConnection> {
    return withCredentials(this.settings, this.context, async (credentials) => {
      this.disconnect();
      if (stopped()) throw new SourceError('connection', 'the poll was stopped');
      const connection = new ImapConnection(this.settings, credentials, this.context);
      this.connection = connection;
      this.viewIsLive = false;
      this.mayOwe = true;
      await connection.signIn();
      if (this.settings.idle) this.listen(connection);
      return connection;
    });
  }

  private listen(connection: ImapConnection): void {
    const since = Date.now();
    connection.client.on('exists', () => {
      this.viewIsLive = true;
      this.bell.ring();
    });
    connection.client.on('close', () => {
      if (this.connection !== connection) return;
      // A server that drops every connection at once is called ever more slowly.
      this.reconnectMs =
        Date.now() - since > MAX_IDLE_MS ? FIRST_RECONNECT_MS : Math.min(2 * this.reconnectMs, MAX_IDLE_MS);
      setTimeout(() => this.connection === connection && this.bell.ring(), this.reconnectMs).unref();
    });
  }

  private disconnect(): void {
    const { connection } = this;
    this.connection = null;
    connection?.client.close();
  }

  private warnOnce(message: string): void {
    if (!this.warned.has(message)) this.context.log.warn(message);
    this.warned.add(message);
  }
}
