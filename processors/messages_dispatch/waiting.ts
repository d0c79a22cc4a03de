// Forwards that wait for a draft to be published, since their users may not read it yet.
import type { Migration, Sql } from 'postbag';
import type { Dispatch } from './forward.js';

export const SETUP: Migration[] = [
  {
    name: '001-waiting',
    sql: `create table messages_dispatch_waiting (
            id bigint generated always as identity primary key,
            page_id bigint not null references page_anchors on delete cascade,
            message_id bigint not null references messages on delete cascade,
            dispatch jsonb not null
          );
          create index on messages_dispatch_waiting (page_id);
          create index on messages_dispatch_waiting (message_id)`,
  },
];

/** The row goes when its page is deleted or its message erased. */
export async function keepWaiting(
  sql: Sql,
  { pageId, messageId }: { pageId: number; messageId: number },
  dispatch: Dispatch,
): Promise<void> {
  if (dispatch.matches.length === 0) return;
  const text = 'insert into messages_dispatch_waiting (page_id, message_id, dispatch) values ($1, $2, $3)';
  await sql.query(text, [pageId, messageId, JSON.stringify(dispatch)]);
}

/** Oldest first. Of two runs that ask at once, only one gets each. */
export async function takeWaiting(sql: Sql, pageIds: number[]): Promise<Dispatch[]> {
  const rows = await sql.query<{ dispatch: Dispatch }>(
    `with taken as (delete from messages_dispatch_waiting where page_id = any($1) returning id, dispatch)
     select dispatch from taken order by id`,
    [pageIds],
  );
  return rows.map((row) => row.dispatch);
}
