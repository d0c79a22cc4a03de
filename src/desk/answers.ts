// The mail that takes an agent's answer to the customer. Each recipient gets a copy with a Reply-To of their own.
import { UserError } from '../config/errors.js';
import { loadPostsAsLines, type PostAsLines } from '../content/posts.js';
import { mailTextOf } from '../mime/body/mail-text.js';
import { renderHtml } from '../mime/body/render.js';
import { isMailable } from '../outbox/outgoing.js';
import { type OutgoingMail, type QueueResult, queueMails } from '../outbox/queue-mail.js';
import type { Site } from '../site/site.js';
import type { Sql } from '../storage/db.js';
import { saveQueuedDeliveries } from './deliveries.js';
import { type OpenedTicket, queueOf, translatorFor } from './opened-ticket.js';

export interface Answer {
  postId: number;
  /** The customer first. */
  to: string[];
  /** The customer's post that it answers. Without it, that is the newest. */
  answersPost?: number;
  messageId: number | null;
  /** The recipients to send it to now, each with the Message-ID that its copy must have. Without it, all of `to`. */
  only?: Map<string, string | null>;
}

const FAILURES: Partial<Record<QueueResult, string>> = {
  disabled: 'it was not sent, since mail to this address is turned off',
  bad_address: 'it was not sent, since this is not a usable address',
};

export function answerKey(postId: number, recipient: string): string {
  return `ticket-answer:${postId}:${recipient}`.slice(0, 250);
}

export async function queueAnswer(tx: Sql, site: Site, opened: OpenedTicket, answer: Answer): Promise<void> {
  const { settings } = site;
  if (!settings.mail) throw new UserError(`the site sends no mail; add "mail" to ${settings.file}`);
  const { postId, to, messageId, only } = answer;
  const [post] = await loadPostsAsLines(tx, 'processor', [postId]);
  if (!post) throw new UserError(`comment:${postId} is no answer`);
  const queue = queueOf(settings, opened);
  const address = queue?.addresses[0] ?? settings.mail.from;
  const hide = staffAddressHider(opened, address);
  const { subject, references } = await loadParent(tx, site, opened, answer.answersPost ?? null);
  const { text, html, files } = bodyOf(post);
  const [customer = '', ...cc] = to.filter(isMailable);

  const recipients = only ? [...only.keys()] : to;
  const mails = recipients.map((recipient): OutgoingMail => {
    // A post from the web has no mail of its own, so the customer's copy is that mail.
    const mailId =
      only?.get(recipient) ?? (!only && post.messageId === null && recipient === to[0] ? post.mailId : null);
    return {
      ...{ key: answerKey(postId, recipient), purpose: 'ticket-answer', about: `comment:${postId}`, messageId },
      ...{ to: recipient, shownRecipients: { to: customer, cc }, pageId: opened.page.id, queue: queue?.name ?? null },
      ...{ subject: hide(subject), text: hide(text), html: html && hide(html), files, references },
      ...(mailId && { mailId }),
      from: { name: hide(post.author.name ?? settings.title), address },
      writtenBy: 'person',
    };
  });
  const results = await queueMails(tx, site, mails);
  await saveQueuedDeliveries(
    tx,
    postId,
    mails.map(({ key, to: recipient }, at) => ({ key, recipient, failure: FAILURES[results[at] ?? 'queued'] ?? null })),
  );
}

/** The post with nothing folded. Plain text goes out as plain text. */
function bodyOf({ lines: folded, files }: PostAsLines) {
  const lines = folded.map((line) => ({ ...line, fold: null }));
  const isRich = lines.some(({ rich, markup }) => rich !== null || markup !== null);
  const html = isRich ? renderHtml(lines) : null;
  const isShown = (sha256: string) => html?.includes(`src="/files/${sha256}"`) ?? false;
  return {
    text: `${mailTextOf(lines)}\n`,
    html: html?.replace(/(?<=<(?:img src|a href)=")\/files\/([\da-f]{64})/g, 'cid:$1@postbag') ?? null,
    files: files.map(({ sha256, name, type }) => ({
      sha256,
      name,
      type,
      ...(isShown(sha256) && { contentId: `${sha256}@postbag` }),
    })),
  };
}

/** An agent's signature usually has their address. The customer gets the queue's in its place. */
function staffAddressHider({ staff }: OpenedTicket, queueAddress: string): (text: string) => string {
  const addresses = staff.flatMap((user) => user.addresses).filter((each) => each !== queueAddress);
  if (addresses.length === 0) return (text) => text;
  const written = addresses.map((each) =>
    each.replace(/[^\p{L}\p{N}@]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`),
  );
  const pattern = new RegExp(
    `(?<![\\w.+-])(?:${written.join('|').replaceAll('@', '(?:@|%40)')})(?![\\w-]|\\.\\w)`,
    'giu',
  );
  return (text) => text.replace(pattern, () => queueAddress);
}

/**
 * What an answer replies to: the customer's mail, else one that staff sent to the customer. A forward has the customer's
 * mail among its references.
 */
export async function loadParent(sql: Sql, { settings }: Site, { page, ticket }: OpenedTicket, postId: number | null) {
  const { rows } = await sql.query<{ subject: string | null; ids: string[] }>(
    `select coalesce(forwarded_subject, m.subject, p.title) as subject,
       case when forwarded_subject is not null or p.mail_id is null then refs else p.mail_id || refs end as ids
     from posts p left join ticket_posts t on t.post_id = p.id left join messages m on m.id = p.message_id
     where page_id = $1 and (role = 'customer' or (role is null and author_address = $3)
       or exists (select from ticket_deliveries where post_id = p.id and mail_key is null))
     order by p.id = $2 desc, role = 'answer', (role = 'customer' and author_address <> all($4)) is true, p.id desc limit 1`,
    [page.id, postId ?? 0, ticket.customer, [ticket.customer, ...ticket.cc]],
  );
  const [parent] = rows;
  if (!parent) return { subject: page.title ?? '', references: [] };
  const subject = parent.subject || translatorFor(settings, { language: null }).t('Your message');
  return { subject: /^re\s*:/i.test(subject) ? subject : `Re: ${subject}`, references: parent.ids };
}
