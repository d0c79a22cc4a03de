import type { RawInput } from '../mime/mail.js';
import type { BlobStore } from '../storage/blobs.js';
import { decompress, tryDecompress } from '../storage/compress.js';
import type { Sql } from '../storage/db.js';
import type { StoredRaw } from '../storage/raw.js';

export interface RawRow {
  sha256: string;
  bytes: Buffer | null;
  isCompressed: boolean;
  size: number;
}

/** The fields of a `RawRow`, from `raw_mail` joined with `messages`. */
export const RAW_FIELDS = 'sha256, bytes, is_compressed as "isCompressed", size';

export function toStoredRaw({ sha256, bytes, isCompressed, size }: RawRow): StoredRaw {
  if (!bytes) return { kind: 'blob', sha256, size };
  return { kind: 'bytes', bytes: isCompressed ? decompress(bytes) : bytes };
}

const ROWS_PER_QUERY = 50;

/** The raw mail in the database, of the messages that meet the condition. `bytes` is null if it cannot be decompressed. */
export async function* eachInlineRaw(sql: Sql, condition = 'true') {
  const from = 'from raw_mail join messages on id = message_id';
  const { rows: found } = await sql.query<{ ids: number[] }>(
    `select to_json(array(select id ${from} where bytes is not null and ${condition} order by id)) as ids`,
  );
  const ids = found[0]?.ids ?? [];
  for (let at = 0; at < ids.length; at += ROWS_PER_QUERY) {
    const { rows } = await sql.query<RawRow & { id: number; bytes: Buffer; oversized: boolean; outcome: string }>(
      `select id, oversized, outcome, ${RAW_FIELDS} ${from} where id = any($1) order by id`,
      [ids.slice(at, at + ROWS_PER_QUERY)],
    );
    for (const row of rows) yield { ...row, bytes: row.isCompressed ? tryDecompress(row.bytes) : row.bytes };
  }
}

/** Null once the message's retention has ended. */
export async function loadRaw(sql: Sql, messageId: number): Promise<StoredRaw | null> {
  const text = `select ${RAW_FIELDS} from raw_mail join messages on id = message_id where id = $1`;
  const [row] = (await sql.query<RawRow>(text, [messageId])).rows;
  return row ? toStoredRaw(row) : null;
}

export function openRaw(raw: StoredRaw, blobs: BlobStore | null): RawInput {
  // Bytes that crossed between threads are no longer a Buffer.
  if (raw.kind === 'bytes') return Buffer.from(raw.bytes.buffer, raw.bytes.byteOffset, raw.bytes.length);
  if (!blobs) throw new Error('a message in the blob store cannot be read without that store');
  return () => blobs.read(raw.sha256);
}
