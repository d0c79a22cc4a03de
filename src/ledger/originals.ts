import type { Sql } from '../storage/db.js';
import type { StoredRaw } from '../storage/raw.js';
import { type RawRow, toStoredRaw } from './raw-mail.js';

export interface Original {
  raw: StoredRaw;
  receivedAt: Date;
  /** True when a label put it on its page. A label's number means nothing to another site. */
  labelled: boolean;
}

/** Null once the message's retention has ended. */
export async function loadOriginal(sql: Sql, messageId: number): Promise<Original | null> {
  const { rows } = await sql.query<RawRow & Omit<Original, 'raw'>>(
    `select sha256, bytes, size, received_at as "receivedAt", coalesce(route like 'article:%', false) as labelled
     from raw_mail join messages on id = message_id where id = $1`,
    [messageId],
  );
  const [row] = rows;
  return row ? { raw: toStoredRaw(row), receivedAt: row.receivedAt, labelled: row.labelled } : null;
}
