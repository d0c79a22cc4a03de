// The alerts that staff were sent, as planning needs them for a reply.
import { findSentMails, mayBeSentMail } from '../ledger/outbox.js';
import { unpack } from '../mime/body/document.js';
import { mailTextOf } from '../mime/body/mail-text.js';
import type { Alert } from '../planning/tickets/relay.js';
import type { Sql } from '../storage/db.js';
import { insertRows } from '../storage/rows.js';
import { BODY_FIELDS, type BodyRow, withDocument } from './body-rows.js';

export const ALERT_PURPOSE = 'ticket-alert';

export interface SentAlert extends Pick<Alert, 'postId' | 'userId' | 'recipients' | 'header' | 'footer'> {
  key: string;
}

export async function saveAlerts(tx: Sql, alerts: SentAlert[]): Promise<void> {
  const columns = {
    mail_key: 'text',
    post_id: 'bigint',
    user_id: 'bigint',
    recipients: 'text[]',
    header: 'text',
    footer: 'text',
  };
  const rows = alerts.map(({ key, postId, userId, ...rest }) => ({
    ...rest,
    mail_key: key,
    post_id: postId,
    user_id: userId,
  }));
  await insertRows(tx, 'ticket_alerts', columns, rows, 'on conflict do nothing');
}

/** By Message-ID, those of the mails that are alerts. */
export async function loadAlerts(sql: Sql, mailIds: string[]): Promise<Map<string, Alert>> {
  const alerts = new Map<string, Alert>();
  for (const mailId of mailIds.filter(mayBeSentMail)) {
    const [sent] = await findSentMails(sql, [mailId]);
    if (sent?.purpose !== ALERT_PURPOSE) continue;
    const { rows } = await sql.query<Omit<Alert, 'text'> & BodyRow>(
      `select p.id as "postId", page_id as "pageId", audience = 'staff' as "isNote", user_id as "userId", a.recipients,
         (select title from posts o where o.id = (select opener_id from pages where id = p.page_id)) as title,
         header, footer, ${BODY_FIELDS}, array(select sha256 from files where post_id = p.id) as files,
         array(
           select sha256 from posts n join files on post_id = n.id
           where n.page_id = p.page_id and n.audience = 'staff' and n.author_id is distinct from user_id
         ) as "noteFiles",
         array(
           select distinct x.header from posts n join ticket_alerts x on x.post_id = n.id
           where n.page_id = p.page_id and n.audience = 'staff' and x.user_id = a.user_id
         ) as "noteHeaders"
       from outbox o join ticket_alerts a on mail_key = o.key join posts p on p.id = a.post_id
         join post_bodies b on b.post_id = p.id
       where o.mail_id = $1`,
      [sent.mailId],
    );
    for (const { document, ...alert } of rows.map(withDocument))
      alerts.set(mailId, { ...alert, text: mailTextOf(unpack(document)) });
  }
  return alerts;
}
