// The mail that tells staff of a new post. A reply to the alert of a customer's mail answers the customer.
import { randomUUID } from 'node:crypto';
import { loadPostsAsLines, type PostAsLines } from '../content/posts.js';
import { ALERT_PURPOSE, type SentAlert, saveAlerts } from '../content/ticket-alerts.js';
import type { StaffMember } from '../content/tickets.js';
import type { Translator } from '../i18n/index.js';
import { mailTextOf } from '../mime/body/mail-text.js';
import type { Attachment } from '../mime/mail.js';
import { singleLine } from '../outbox/outgoing.js';
import { type OutgoingMail, queueMails } from '../outbox/queue-mail.js';
import { type PostRole, recipientsOf } from '../planning/tickets/ticket.js';
import type { Site } from '../site/site.js';
import type { Sql } from '../storage/db.js';
import { type OpenedTicket, queueOf, readersOf, translatorFor, urlOf } from './opened-ticket.js';

/** In base64 this is 20 MB, which the large providers all take. */
export const MAX_FILE_BYTES = 15_000_000;
const MAX_TEXT_LENGTH = 200_000;
/** Each member of staff gets a copy of each text, so the alerts of a batch are stored in parts of this many characters. */
const MAX_STORED_TOGETHER = 2_000_000;

export interface Occasion {
  opened: OpenedTicket;
  postId: number;
  role: PostRole;
  messageId: number | null;
  /** Set when a ticket is handed to this user, who is then told whatever they were told before. */
  assignedTo?: { userId: number; key: string };
}

interface NewAlert {
  mail: OutgoingMail;
  sent: SentAlert;
}

export async function queueAlerts(tx: Sql, site: Site, occasions: Occasion[]): Promise<void> {
  if (!site.settings.mail || occasions.length === 0) return;
  const posts = await loadPostsAsLines(
    tx,
    'operator',
    occasions.map(({ postId }) => postId),
  );
  const alerts: NewAlert[] = [];
  for (const occasion of occasions) {
    const post = posts.find(({ id }) => id === occasion.postId);
    if (post) alerts.push(...alertsOf(site, post, occasion));
    const length = alerts.reduce((sum, { mail }) => sum + mail.text.length, 0);
    if (length > MAX_STORED_TOGETHER) await storeAlerts(tx, site, alerts.splice(0));
  }
  await storeAlerts(tx, site, alerts);
}

async function storeAlerts(tx: Sql, site: Site, alerts: NewAlert[]): Promise<void> {
  await queueMails(
    tx,
    site,
    alerts.map(({ mail }) => mail),
  );
  await saveAlerts(
    tx,
    alerts.map(({ sent }) => sent),
  );
}

function alertsOf({ settings, identity }: Site, post: PostAsLines, occasion: Occasion): NewAlert[] {
  const { opened, postId, role, messageId, assignedTo } = occasion;
  const { page, ticket } = opened;
  const recipients = role === 'customer' ? recipientsOf(ticket) : [];
  const { attached, left } = withinSize(post.files);
  const text = mailTextOf(post.lines);
  const users = assignedTo
    ? readersOf(opened).filter(({ id, alerts }) => id === assignedTo.userId && alerts !== 'none')
    : alertedStaff(opened).filter((user) => user.id !== post.author.userId);

  return users.map((user) => {
    const translator = translatorFor(settings, user);
    const header = headerOf(post, role, recipients, opened, translator);
    const footer = footerOf(
      opened,
      { url: urlOf(settings, opened), left, isCut: text.length > MAX_TEXT_LENGTH },
      translator,
    );
    const key = `${ALERT_PURPOSE}:${postId}:${user.id}${assignedTo ? `:${assignedTo.key}` : ''}`;
    const name = translator.t('{name} via {site}', { name: nameOf(post), site: settings.title });
    const mail: OutgoingMail = {
      ...{ key, purpose: ALERT_PURPOSE, about: `comment:${postId}`, to: user.email, messageId },
      ...{ pageId: page.id, queue: queueOf(settings, opened)?.name ?? null, files: attached },
      from: { name: name.replaceAll('@', ' at '), address: settings.mail?.from ?? '' },
      subject: `${post.id === page.openerId ? '' : 'Re: '}${singleLine(page.title ?? '', 200)} [article:${page.id}]`,
      text: `${header}\n\n${text.slice(0, MAX_TEXT_LENGTH)}\n\n${footer}\n`,
      // No mail has this id. It only makes a client show the alerts of one ticket as one conversation.
      references: [`ticket-${page.id}.${identity.id}@postbag.invalid`],
      headers: { 'Content-Language': translator.language },
    };
    return { mail, sent: { key, postId, userId: user.id, recipients, header, footer } };
  });
}

/**
 * Sends a new owner the customer's last mail, so that they can answer it by a reply. Where a mail handed the ticket
 * over, its own alert tells them so, and they get this one only if they lack it.
 */
export async function queueHandOver(
  tx: Sql,
  site: Site,
  opened: OpenedTicket,
  { userId, messageId }: { userId: number; messageId: number | null },
): Promise<void> {
  const { page, ticket } = opened;
  const { rows } = await tx.query<{ id: number; wasSent: boolean }>(
    `select id, exists (select from ticket_alerts a where a.post_id = p.id and a.user_id = $3) as "wasSent"
     from posts p left join ticket_posts t on t.post_id = p.id
     where page_id = $1 and (role = 'customer' or (role is null and author_address = $2)) order by id + 0 desc limit 1`,
    [page.id, ticket.customer, userId],
  );
  const [last] = rows;
  if (messageId !== null && (!last || last.wasSent)) return;
  const occasion = { postId: last?.id ?? page.openerId, messageId, assignedTo: { userId, key: randomUUID() } };
  await queueAlerts(tx, site, [{ ...occasion, opened, role: last ? 'customer' : 'note' }]);
}

/** The owner, or all staff while there is none. An owner who has left the staff is none. */
export function alertedStaff(opened: OpenedTicket): StaffMember[] {
  const readers = readersOf(opened);
  const owner = readers.find(({ id }) => id === opened.ticket.ownerId);
  return owner ? [owner].filter(({ alerts }) => alerts !== 'none') : readers.filter(({ alerts }) => alerts === 'all');
}

function headerOf(
  post: PostAsLines,
  role: PostRole,
  recipients: string[],
  { ticket }: OpenedTicket,
  { t }: Translator,
): string {
  const name = singleLine(
    post.author.name && post.author.address ? `${nameOf(post)} <${post.author.address}>` : nameOf(post),
    350,
  );
  const author = post.author.verified ? name : t('{author} (not verified)', { author: name });
  if (recipients.length > 0) {
    return `${t('A reply to this mail goes to {recipients}.', { recipients: recipients.join(', ') })}\n${t('New mail from {author}', { author })}`;
  }
  const what = {
    answer: t('{author} answered {customer}', { author, customer: ticket.customer ?? '' }),
    note: t('Internal note by {author}', { author }),
    automatic: t('Automatic mail from {author}', { author }),
    other: t('New mail from {author}, who is not the customer of this ticket', { author }),
    customer: t('New mail from {author}', { author }),
  }[role];
  return `${t('A reply to this mail becomes an internal note.')}\n${what}`;
}

/** The tags stand between backticks, where they are not read even if a client quotes them without marks. */
function footerOf(
  { page, ticket, staff }: OpenedTicket,
  { url, left, isCut }: { url: string | null; left: Attachment[]; isCut: boolean },
  { t }: Translator,
): string {
  const state = { open: t('open'), waiting: t('waiting for the customer'), closed: t('closed') }[ticket.state];
  const owner = staff.find(({ id }) => id === ticket.ownerId);
  const names = left.map(({ name }) => singleLine(name ?? '?', 100)).join(', ');
  return [
    '- - -',
    isCut && t('The text is cut here. The ticket has all of it.'),
    left.length > 0 && t('Too large to attach: {names}', { names }),
    owner
      ? t('Ticket {id} is {state}. Its owner is {owner}.', {
          id: String(page.id),
          state,
          owner: owner.name ?? owner.nick,
        })
      : t('Ticket {id} is {state}. It has no owner.', { id: String(page.id), state }),
    url,
    t(
      'Type {note} to write to colleagues only, {close} to close the ticket, or {assign} to hand it over to someone else on the staff.',
      {
        note: '`<note>`',
        close: '`<close>`',
        assign: '`<assign>nick</assign>`',
      },
    ),
  ]
    .filter(Boolean)
    .join('\n');
}

function nameOf({ author }: PostAsLines): string {
  return singleLine(author.name ?? author.address ?? '?', 80);
}

function withinSize(files: Attachment[]): { attached: Attachment[]; left: Attachment[] } {
  let room = MAX_FILE_BYTES;
  const attached = files.filter(({ size }) => {
    if (size > room) return false;
    room -= size;
    return true;
  });
  return { attached, left: files.filter((file) => !attached.includes(file)) };
}
