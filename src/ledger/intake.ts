// The door between a source and the ledger.
import type { StoredRaw } from '../storage/raw.js';

export interface Envelope {
  /** The empty string is the null sender, and null means that the mail server did not say. */
  from: string | null;
  to: string[];
}

export interface Arrival {
  /** An oversized message is recorded by its size, and by its headers where the source gives them cheaply. */
  raw: StoredRaw | { kind: 'oversized'; size: number; headers: Buffer | null };
  /** Where the message was, for people: `INBOX, UID 12`, or a file's name. */
  place: string;
  /** When its server or folder received it, if that is known. */
  receivedAt: Date | null;
  envelope: Envelope | null;
  /** A mark that commits with the message, by which the source knows it again. */
  receipt: Receipt | null;
}

export interface Receipt {
  key: string;
  /** True while the source still has to delete or move the message. */
  owed: boolean;
}

/** The ledger as one mailbox of one queue sees it. */
export interface Intake {
  /**
   * Commits the messages, their receipts and the cursor together, and resolves once they are durable. It waits while
   * the queue's backlog is long, so a source that awaits it holds a bounded number of bytes.
   */
  record(arrivals: Arrival[], cursor?: string): Promise<void>;
  /** The last cursor recorded. */
  cursor(): Promise<string | null>;
  /** Every receipt's key, with whether it is owed. */
  receipts(): Promise<Map<string, boolean>>;
  /** Drops the receipts of messages that have left the mailbox. */
  forget(keys: string[]): Promise<void>;
}

/** Small secrets that outlive the process, such as a rotated refresh token. */
export interface Vault {
  get(name: string): Promise<string | null>;
  set(name: string, value: string): Promise<void>;
}
