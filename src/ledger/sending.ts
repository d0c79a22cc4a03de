// What happens to a mail in the outbox between being queued and being sent.
import { listDisabled } from '../content/disabled-addresses.js';
import type { Sql } from '../storage/db.js';
import { MAIL_EFFECT, type MailContent } from './outbox.js';

export interface StoredMail {
  mailId: string;
  purpose: string;
  recipient: string;
  content: MailContent | null;
  createdAt: Date;
  ageMs: number;
  sent: boolean;
  expired: boolean;
  disabled: boolean;
}

export async function loadMail(sql: Sql, key: string): Promise<StoredMail | null> {
  const { rows } = await sql.query<Omit<StoredMail, 'disabled'>>(
    `select mail_id as "mailId", purpose, recipient, content, created_at as "createdAt",
       (extract(epoch from now() - created_at) * 1000)::bigint as "ageMs", sent_at is not null as sent,
       coalesce(expires_at <= now(), false) as expired
     from outbox where key = $1`,
    [key],
  );
  const [mail] = rows;
  return mail ? { ...mail, disabled: (await listDisabled(sql, [mail.recipient])).length > 0 } : null;
}

/** Counts the mail against the hourly limit and returns null, or returns the time to wait for a free slot. */
export async function reserveHourlySlot(sql: Sql, key: string, perHour: number): Promise<number | null> {
  const text = 'select reserve_hourly_slot($1, $2) as "waitMs"';
  return (await sql.query<{ waitMs: number | null }>(text, [key, perHour])).rows[0]?.waitMs ?? null;
}

export async function markSent(sql: Sql, key: string, providerMailId: string | null): Promise<void> {
  await sql.query(
    `update outbox set sent_at = now(), content = null, refusal = null, refused_at = null, provider_mail_id = $2
     where key = $1`,
    [key, providerMailId],
  );
}

/** Frees its slot under the hourly cap. `refusal` is the server's reply, if it rejected the recipient permanently. */
export async function markUnsent(sql: Sql, key: string, refusal: string | null): Promise<void> {
  await sql.query(
    `update outbox set counted_at = null, refusal = $2, refused_at = case when $2::text is not null then now() end
     where key = $1 and sent_at is null`,
    [key, refusal],
  );
}

export async function dropContent(sql: Sql, key: string): Promise<void> {
  await sql.query('update outbox set content = null where key = $1', [key]);
}

/** Drops the bodies of mail that has expired, or that failed more than `keptDays` ago. */
export async function dropStaleContent(sql: Sql, keptDays: number): Promise<void> {
  await sql.query(
    `update outbox o set content = null where content is not null and (expires_at <= now() or not exists (
       select from effects e where kind = $1 and e.key = o.key
         and (state = 'owed' or finished_at > now() - $2 * interval '1 day')
     ))`,
    [MAIL_EFFECT, keptDays],
  );
}

/** Makes postponed mail due at once, because new settings may have fixed what it was waiting for. */
export async function retryPostponedNow(sql: Sql): Promise<void> {
  await sql.query(
    `update effects set due_at = now() where kind = $1 and state = 'owed' and owner is null and attempts = 0 and due_at > now()`,
    [MAIL_EFFECT],
  );
}
