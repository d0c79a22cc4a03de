// The mails that tell staff that an answer did not reach the customer, or that a ticket was not handed over.
import { isAutomatic } from '../mime/automatic.js';
import type { Mail } from '../mime/mail.js';
import { singleLine } from '../outbox/outgoing.js';
import { queueMails } from '../outbox/queue-mail.js';
import type { User } from '../planning/directory.js';
import type { Phrase } from '../planning/phrase.js';
import type { Site } from '../site/site.js';
import type { Sql } from '../storage/db.js';
import { alertedStaff } from './alerts.js';
import type { FailedDelivery } from './deliveries.js';
import { type OpenedTicket, queueOf, readersOf, translatorFor, urlOf } from './opened-ticket.js';

const PURPOSE = 'ticket-notice';

/** A mail of an agent that did not do what it asked for. */
interface UnmetRequest {
  agent: User;
  why: Phrase;
  messageId: number;
  mail: Mail;
}

export function queueNotSentNotice(tx: Sql, site: Site, opened: OpenedTicket, request: UnmetRequest): Promise<void> {
  const { settings } = site;
  const { page, ticket } = opened;
  const { agent, why } = request;
  const { t } = translatorFor(settings, agent);
  const url = urlOf(settings, opened);
  const address = queueOf(settings, opened)?.addresses[0];
  return tellAgent(tx, site, opened, request, {
    key: `${PURPOSE}:${request.messageId}`,
    subject: t('Not sent to the customer: {title}', { title: subjectOf(opened) }),
    paragraphs: [
      t('Your reply was kept on the ticket as an internal note. The customer has not seen it.'),
      t(why.text, why.values),
      url && `${t('To send it, open the ticket and answer there:')}\n${url}`,
      ticket.customer &&
        address &&
        t('To send it by mail, write a new mail to {customer}, with {label} in the subject and {address} in Cc.', {
          customer: ticket.customer,
          label: `[article:${page.id}]`,
          address,
        }),
    ],
  });
}

export async function queueNotAssignedNotice(
  tx: Sql,
  site: Site,
  opened: OpenedTicket,
  request: UnmetRequest,
): Promise<void> {
  const { agent, why, mail } = request;
  if (isAutomatic(mail)) return;
  const { t } = translatorFor(site.settings, agent);
  await tellAgent(tx, site, opened, request, {
    key: `${PURPOSE}:${request.messageId}:owner`,
    subject: t('Not handed over: {title}', { title: subjectOf(opened) }),
    paragraphs: [
      t(why.text, why.values),
      t('Its staff are {nicks}.', { nicks: opened.staff.map(({ nick }) => nick).join(', ') }),
      urlOf(site.settings, opened),
    ],
  });
}

async function tellAgent(
  tx: Sql,
  site: Site,
  opened: OpenedTicket,
  { agent, messageId, mail }: UnmetRequest,
  { key, subject, paragraphs }: { key: string; subject: string; paragraphs: (string | null | undefined)[] },
): Promise<void> {
  const { settings } = site;
  const pageId = opened.page.id;
  await queueMails(tx, site, [
    {
      ...{ key, purpose: PURPOSE, about: `article:${pageId}`, to: agent.email, messageId, subject },
      ...{ pageId, queue: queueOf(settings, opened)?.name ?? null, writtenBy: 'auto-reply' },
      text: `${paragraphs.filter(Boolean).join('\n\n')}\n`,
      references: mail.messageId ? [mail.messageId, ...mail.references] : [],
      headers: { 'Content-Language': translatorFor(settings, agent).language },
    },
  ]);
}

/** It goes to the owner and the answer's author, even if they have turned alerts off. */
export async function queueBounceNotice(
  tx: Sql,
  site: Site,
  opened: OpenedTicket,
  failed: FailedDelivery,
): Promise<void> {
  const { settings } = site;
  const { postId, recipient, failure, authorId } = failed;
  const concerned = readersOf(opened).filter(({ id }) => id === opened.ticket.ownerId || id === authorId);
  const mails = (concerned.length > 0 ? concerned : alertedStaff(opened)).map((user) => {
    const { t, language } = translatorFor(settings, user);
    const paragraphs = [
      t('An answer on this ticket bounced, and did not reach {recipient}.', { recipient }),
      failure,
      t('On the ticket you can correct the address and send the answer again.'),
      urlOf(settings, opened),
    ];
    return {
      ...{ key: `${PURPOSE}:${postId}:${user.id}:${Date.now()}:${recipient}`, purpose: PURPOSE, to: user.email },
      ...{ about: `comment:${postId}`, pageId: opened.page.id, queue: queueOf(settings, opened)?.name ?? null },
      subject: t('Answer bounced: {title}', { title: subjectOf(opened) }),
      text: `${paragraphs.filter(Boolean).join('\n\n')}\n`,
      headers: { 'Content-Language': language },
    };
  });
  await queueMails(tx, site, mails);
}

function subjectOf({ page }: OpenedTicket): string {
  return `${singleLine(page.title ?? '', 150)} [article:${page.id}]`;
}
