import type { RawInput } from '../mime/mail.js';
import type { BlobStore } from '../storage/blobs.js';
import type { Sql } from '../storage/db.js';
import type { StoredRaw } from '../storage/raw.js';

export interface RawRow {
  sha256: string;
  bytes: Buffer | null;
  size: number;
}

export function toStoredRaw({ sha256, bytes, size }: RawRow): StoredRaw {
  return bytes ? { kind: 'bytes', bytes } : { kind: 'blob', sha256, size };
}

/** Null once the message's retention has ended. */
export async function loadRaw(sql: Sql, messageId: number): Promise<StoredRaw | null> {
  const text = 'select sha256, bytes, size from raw_mail join messages on id = message_id where id = $1';
  const [row] = (await sql.query<RawRow>(text, [messageId])).rows;
  return row ? toStoredRaw(row) : null;
}

export function openRaw(raw: StoredRaw, blobs: BlobStore | null): RawInput {
  // Bytes that crossed between threads are no longer a Buffer.
  if (raw.kind === 'bytes') return Buffer.from(raw.bytes.buffer, raw.bytes.byteOffset, raw.bytes.length);
  if (!blobs) throw new Error('a message in the blob store cannot be read without that store');
  return () => blobs.read(raw.sha256);
}
