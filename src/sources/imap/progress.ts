// What an IMAP source remembers between polls about messages that the server will not give.
import type { MailboxObject } from 'imapflow';
import { type Cursor, formatCursor, receiptKey, resumeCursor } from './cursor.js';

/** Asking for such a message costs the connection, so it is asked for less often. */
const REST_MS = 15 * 60_000;

export class Progress {
  /** The server has hung up on a command, so the next tick goes message by message, to find the one at fault. */
  cautious = false;
  /** A cursor is recorded only with a message, so a step over a refused one is held here until the next. */
  private ahead: { recorded: string | null; cursor: string } | null = null;
  private readonly restingUntil = new Map<string, number>();

  resume(recorded: string | null, mailbox: MailboxObject): Cursor {
    return resumeCursor(this.ahead?.recorded === recorded ? this.ahead.cursor : recorded, mailbox);
  }

  reach(recorded: string | null, cursor: Cursor): void {
    this.ahead = { recorded, cursor: formatCursor(cursor) };
  }

  rest(cursor: Cursor, uid: number): void {
    this.restingUntil.set(receiptKey(cursor, uid), Date.now() + REST_MS);
  }

  isResting(cursor: Cursor, uid: number): boolean {
    return Date.now() < (this.restingUntil.get(receiptKey(cursor, uid)) ?? 0);
  }
}
