// What each post is to its ticket, and what became of each answer.
import { MAIL_EFFECT } from '../ledger/outbox.js';
import type { PostRole } from '../planning/tickets/ticket.js';
import type { Sql } from '../storage/db.js';
import { insertRows } from '../storage/rows.js';

export interface Delivery {
  recipient: string;
  /** `direct` is a mail that staff sent themselves. */
  status: 'direct' | 'queued' | 'sent' | 'bounced';
  /** Why it bounced, or why it is not sent yet. */
  detail: string | null;
}

export interface PostOnTicket {
  role: PostRole;
  deliveries: Delivery[];
}

const DELIVERY_COLUMNS = {
  post_id: 'bigint',
  recipient: 'text',
  mail_key: 'text',
  is_pending: 'boolean',
  failure: 'text',
};

export async function saveRoles(
  tx: Sql,
  posts: {
    postId: number;
    role: PostRole;
    isTrimmed: boolean;
    requestKey?: string | null;
    forwardedSubject?: string;
  }[],
): Promise<void> {
  const rows = posts.map(({ postId, role, isTrimmed, requestKey = null, forwardedSubject = null }) => ({
    post_id: postId,
    role,
    is_trimmed: isTrimmed,
    request_key: requestKey,
    forwarded_subject: forwardedSubject,
  }));
  await insertRows(
    tx,
    'ticket_posts',
    { post_id: 'bigint', role: 'text', is_trimmed: 'boolean', request_key: 'text', forwarded_subject: 'text' },
    rows,
  );
}

export async function saveDirectDeliveries(tx: Sql, answers: { postId: number; to: string[] }[]): Promise<void> {
  const rows = answers.flatMap(({ postId, to }) =>
    to.map((recipient) => ({ post_id: postId, recipient, is_pending: false })),
  );
  await insertRows(tx, 'ticket_deliveries', DELIVERY_COLUMNS, rows, 'on conflict do nothing');
}

/** `failure` is set for a mail that could not even be queued. */
export async function saveQueuedDeliveries(
  tx: Sql,
  postId: number,
  mails: { recipient: string; key: string; failure: string | null }[],
): Promise<void> {
  const rows = mails.map(({ key, ...rest }) => ({ ...rest, post_id: postId, mail_key: key, is_pending: true }));
  const again =
    'on conflict (post_id, recipient) do update set is_pending = true, failure = excluded.failure, failed_at = null';
  await insertRows(tx, 'ticket_deliveries', DELIVERY_COLUMNS, rows, again);
}

/** By post. Give it only posts that the reader may see. */
export async function loadPostsOnTicket(sql: Sql, postIds: number[]): Promise<Map<number, PostOnTicket>> {
  const { rows } = await sql.query<PostOnTicket & { id: number }>(
    `select post_id as id, role, coalesce((
       select json_agg(json_build_object('recipient', d.recipient, 'status', status, 'detail',
           case status when 'bounced' then coalesce(failure, e.error) when 'queued' then e.error end) order by d.recipient)
       from ticket_deliveries d left join outbox o on o.key = mail_key left join effects e on e.kind = $2 and e.key = mail_key,
         lateral (
           select case when mail_key is null then 'direct'
             when failure is not null and not coalesce(sent_at > failed_at, false) or e.state = 'failed' then 'bounced'
             when sent_at is not null or not is_pending then 'sent' else 'queued' end as status
         ) as s
       where d.post_id = t.post_id
     ), '[]') as deliveries
     from ticket_posts t where post_id = any($1)`,
    [postIds, MAIL_EFFECT],
  );
  return new Map(rows.map(({ id, ...post }) => [id, post]));
}

export interface FailedDelivery {
  postId: number;
  pageId: number;
  authorId: number | null;
  recipient: string;
  failure: string;
}

const FAILED_FIELDS = `d.post_id as "postId", p.page_id as "pageId", p.author_id as "authorId", d.recipient, d.failure`;

const HAS_ENDED = `(failure is not null or not exists (
  select from effects where kind = '${MAIL_EFFECT}' and key = mail_key and state = 'owed'
))`;

export async function anyDeliveryEnded(sql: Sql): Promise<boolean> {
  return (await sql.query(`select from ticket_deliveries where is_pending and ${HAS_ENDED} limit 1`)).rowCount === 1;
}

/** Notes the end of the answers that were sent or given up on, and returns the latter. */
export async function endDeliveries(tx: Sql): Promise<FailedDelivery[]> {
  const { rows } = await tx.query<Omit<FailedDelivery, 'failure'> & { failure: string | null }>(
    `update ticket_deliveries d set is_pending = false, failed_at = now(), failure = coalesce(failure, (
       select error from effects where kind = $1 and key = mail_key and state = 'failed'
     ))
     from posts p where p.id = d.post_id and is_pending and ${HAS_ENDED} returning ${FAILED_FIELDS}`,
    [MAIL_EFFECT],
  );
  return rows.flatMap(({ failure, ...row }) => (failure === null ? [] : { ...row, failure }));
}

/** Empty if the mail is no answer, or its bounce is known already. */
export async function markBounced(tx: Sql, mailId: string, failure: string): Promise<FailedDelivery[]> {
  const { rows } = await tx.query<FailedDelivery>(
    `update ticket_deliveries d set is_pending = false, failure = $2, failed_at = clock_timestamp()
     from outbox o, posts p
     where o.mail_id = $1 and mail_key = o.key and p.id = d.post_id and (failure is null or sent_at > failed_at)
     returning ${FAILED_FIELDS}`,
    [mailId, failure],
  );
  return rows;
}

/** Takes an answer's failed mail out of the outbox, so that it can be queued again. Returns its Message-ID. */
export async function forgetFailedMail(tx: Sql, key: string): Promise<string | null> {
  await tx.query('delete from effects where kind = $1 and key = $2', [MAIL_EFFECT, key]);
  const { rows } = await tx.query<{ mail_id: string }>('delete from outbox where key = $1 returning mail_id', [key]);
  return rows[0]?.mail_id ?? null;
}
