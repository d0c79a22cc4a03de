// imapflow with a short cut for the two answers that make up nearly all the traffic: a message's size and its content.
// Tokenising and formatting them is most of imapflow's work, and a pattern reads them several times faster.
import { type FetchMessageObject, type FetchQueryObject, ImapFlow } from 'imapflow';

export type Row = Pick<FetchMessageObject, 'seq' | 'uid' | 'size' | 'source' | 'internalDate'>;

/** One response as imapflow has framed it: its text, with the literals set apart. */
interface Framed {
  payload: Buffer;
  literals: Buffer[];
}

// This method is not part of imapflow's public interface. Should it go, every row takes the usual way.
declare module 'imapflow' {
  interface ImapFlow {
    handleResponse(response: Framed): Promise<boolean>;
  }
}

export class ImapClient extends ImapFlow {
  private onRow: ((row: Row) => void) | null = null;

  /** UID FETCH. The rows come in no promised order. */
  async fetchRows(uids: string, query: FetchQueryObject, onRow: (row: Row) => void): Promise<void> {
    this.onRow = onRow;
    try {
      for await (const row of this.fetch(uids, query, { uid: true })) onRow(row);
    } finally {
      this.onRow = null;
    }
  }

  override async handleResponse(response: Framed): Promise<boolean> {
    const row = this.onRow && readPlainRow(response);
    if (!row) return super.handleResponse(response);
    if (this.mailbox && this.mailbox.uidNext <= row.uid) this.mailbox.uidNext = row.uid + 1;
    this.onRow?.(row);
    return true;
  }
}

const OPENING = /^\* (\d+) FETCH \(/;
const ITEM =
  /(?:UID (\d+)|RFC822\.SIZE (\d+)|INTERNALDATE "([^"\\]+)"|(BODY\[\]) \{\d+\}\r\n|(?:MODSEQ|EMAILID) \([\w-]+\)|X-GM-MSGID \d+)(?: |\)$)/y;

/** Null for anything out of the ordinary, which is left to imapflow's parser. */
function readPlainRow({ payload, literals }: Framed): Row | null {
  const text = payload.toString('latin1');
  const opening = OPENING.exec(text);
  if (!opening || literals.length > 1) return null;
  const row: Row = { seq: Number(opening[1]), uid: 0 };
  for (ITEM.lastIndex = opening[0].length; ITEM.lastIndex < text.length; ) {
    const item = ITEM.exec(text);
    if (!item) return null;
    const [, uid, size, date, body] = item;
    if (uid) row.uid = Number(uid);
    if (size) row.size = Number(size);
    if (date && !Number.isNaN(Date.parse(date))) row.internalDate = new Date(date);
    if (body) row.source = literals[0];
  }
  return row.uid > 0 ? row : null;
}
