// The record of changes to content. Ids rise in the order of commit, so a reader can follow it with a cursor.
import type { Anchor } from '../planning/anchor.js';
import type { Sql } from '../storage/db.js';
import { insertRows } from '../storage/rows.js';

export interface NewEvent {
  /** Such as `article:create`. */
  name: string;
  anchor: Anchor;
  actor: string | null;
  /** The ledger's message that caused it. */
  messageId: number | null;
  detail: Record<string, unknown> | null;
}

export interface ContentEvent extends NewEvent {
  id: number;
  at: Date;
}

export async function recordEvents(tx: Sql, events: NewEvent[]): Promise<void> {
  const columns = { name: 'text', anchor: 'text', actor: 'text', message_id: 'bigint', detail: 'jsonb' };
  const rows = events.map(({ name, anchor, actor, messageId, detail }) => ({
    name,
    anchor,
    actor,
    message_id: messageId,
    detail,
  }));
  await insertRows(tx, 'events', columns, rows);
}

export async function listEvents(
  sql: Sql,
  { after, limit, anchor, names }: { after: number; limit: number; anchor?: string; names?: string[] },
): Promise<ContentEvent[]> {
  const { rows } = await sql.query<ContentEvent>(
    `select id, at, name, anchor, actor, message_id as "messageId", detail from events
     where id > $1 and ($3::text is null or anchor = $3) and ($4::text[] is null or name = any($4)) order by id limit $2`,
    [after, limit, anchor ?? null, names ?? null],
  );
  return rows;
}
