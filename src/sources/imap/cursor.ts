// How far an IMAP folder has been taken. UIDs mean something only together with the folder's UIDVALIDITY.
import type { MailboxObject } from 'imapflow';

export interface Cursor {
  validity: string;
  /** Every message up to this one has been taken, but for the skipped. */
  uid: number;
  /** Those that the server would not give, to be asked for again. */
  skipped: number[];
}

export function formatCursor({ validity, uid, skipped }: Cursor): string {
  return [validity, uid, ...skipped].join(':');
}

/** The stored cursor if it still holds for this folder, else its start: the ledger tells old mail from new. */
export function resumeCursor(stored: string | null, mailbox: MailboxObject): Cursor {
  const validity = String(mailbox.uidValidity);
  const [storedValidity, ...numbers] = (stored ?? '').split(':');
  const [uid = 0, ...skipped] = numbers.map(Number);
  // A folder restored from a backup keeps its UIDVALIDITY, yet hands out used UIDs again.
  const rewound = mailbox.uidNext <= uid;
  return storedValidity === validity && !rewound ? { validity, uid, skipped } : { validity, uid: 0, skipped: [] };
}

export function receiptKey({ validity }: Cursor, uid: number): string {
  return `${validity}:${uid}`;
}

/** The UID that a receipt names, or null if it is from an earlier life of the folder. */
export function receiptUid(cursor: Cursor, key: string): number | null {
  const uid = Number(key.split(':')[1]);
  return key === receiptKey(cursor, uid) && uid <= cursor.uid ? uid : null;
}
