// The text of acknowledgements, refusal notices and the digest.

import type { Settings } from '../../config/settings.js';
import { postContentOf } from '../../content/post-content.js';
import type { Translator } from '../../i18n/index.js';
import type { DigestItems } from '../../ledger/answers.js';
import { withoutLabels } from '../../mime/body/labels.js';
import type { Attachment, Mail } from '../../mime/mail.js';
import type { PageStatus } from '../../planning/access.js';
import { linkViaSignIn } from '../links.js';
import { singleLine } from '../outgoing.js';
import { REFUSAL_TEXTS, type RefusalKind } from './refusal-reasons.js';
import { translateWarning } from './warnings.js';

export interface MailTranslator extends Translator {
  settings: Pick<Settings, 'title' | 'http'>;
}

interface MailText {
  subject: string;
  text: string;
}

interface AcknowledgedPage {
  id: number;
  status: PageStatus;
  inPublicSection: boolean;
  isTicket: boolean;
  /** Whether the recipient is a user who can read it after signing in. */
  recipientMayRead: boolean;
}

export const MAX_LISTED = 20;

/** It uses only the sender's own mail and the page's number and state, never other content of the page. */
export function acknowledgement(translator: MailTranslator, mail: Mail, page: AcknowledgedPage): MailText {
  const { t, n, settings } = translator;
  const { attachments, warnings } = mail;
  const link = linkTo(page, settings.http?.publicUrl);
  const text = paragraphs(
    describeState(translator, page),
    [
      t('Title: {title}', { title: titleOf(translator, postContentOf(mail).title) }),
      ...(link ? [t('Link: {link}', { link })] : []),
      t('Label: {label}', { label: `article:${page.id}` }),
    ],
    listing(
      translator,
      n('{count} file was stored:', '{count} files were stored:', attachments.length),
      attachments.map((file) => describeFile(translator, file)),
    ),
    listing(
      translator,
      n('There is {count} warning:', 'There are {count} warnings:', warnings.length),
      warnings.map((warning) => translateWarning(translator, singleLine(warning, 300))),
    ),
    page.isTicket
      ? t('To add to it, reply to this mail.')
      : t('To add a comment, reply to this mail, or put the label in the subject of a new one.'),
  );
  return { subject: replySubject(translator, mail), text };
}

function describeState(
  { t, settings }: MailTranslator,
  { id, status, inPublicSection, isTicket }: AcknowledgedPage,
): string[] {
  const site = settings.title;
  if (!inPublicSection) {
    return [
      t('Your message was received by {site}.', { site }),
      isTicket
        ? t('It is ticket {id}, and private. Answers come by mail.', { id: String(id) })
        : t('It is private: only those who are given access can read it.'),
    ];
  }
  return status === 'published'
    ? [t('Your message is published on {site}.', { site })]
    : [t('Your message was received by {site}, and is waiting to be published.', { site })];
}

function linkTo(page: AcknowledgedPage, siteUrl: string | undefined): string | null {
  if (!siteUrl) return null;
  const path = `/articles/${page.id}`;
  if (page.inPublicSection && page.status === 'published') return siteUrl + path;
  return page.recipientMayRead ? linkViaSignIn(siteUrl, path) : null;
}

export function refusal(
  translator: MailTranslator,
  mail: Mail,
  { grounds, held }: { grounds: RefusalKind; held: boolean },
): MailText {
  const { t, settings } = translator;
  const site = settings.title;
  const text = paragraphs(
    held
      ? t('Your message to {site} is held until someone there has looked at it.', { site })
      : t('Your message to {site} was refused, and is not posted.', { site }),
    t(REFUSAL_TEXTS[grounds]),
    t('You are told this once a day at most, even if it happens to other messages.'),
  );
  return { subject: replySubject(translator, mail), text };
}

export function digest(translator: MailTranslator, { drafts, held }: DigestItems): MailText {
  const { t, n, settings } = translator;
  const url = settings.http?.publicUrl;
  // Alone on its line, a label would route the digest itself if another Postbag received it.
  const place = (id: number) =>
    url ? linkViaSignIn(url, `/articles/${id}`) : t('Label: {label}', { label: `article:${id}` });
  const from = (title: string | null, sender: string | null) =>
    t('{title}, from {sender}', { title: titleOf(translator, title), sender: singleLine(sender ?? '<>', 254) });
  const text = paragraphs(
    listing(
      translator,
      n(
        '{count} new draft is waiting to be published:',
        '{count} new drafts are waiting to be published:',
        drafts.count,
      ),
      drafts.first.map(({ id, title, sender }) => `${from(title, sender)}\n  ${place(id)}`),
      drafts.count,
    ),
    listing(
      translator,
      n('{count} new message is held:', '{count} new messages are held:', held.count),
      held.first.map(({ id, subject, sender, reason }) => {
        const why = t('Message {id}: {reason}', { id, reason: singleLine(t(reason.text, reason.values), 300) });
        return `${from(subject, sender)}\n  ${why}`;
      }),
      held.count,
    ),
    url
      ? t('Settle them in the console: {link}', { link: `${url}/console` })
      : t('Settle them with the commands postbag pages and postbag messages.'),
  );
  const count = drafts.count + held.count;
  const subject = n(
    '{site}: {count} message is waiting for you',
    '{site}: {count} messages are waiting for you',
    count,
    {
      site: settings.title,
    },
  );
  return { subject, text };
}

/**
 * The same subject keeps it in the sender's thread. It has no label, which a reply would repeat: posting by label
 * needs more rights than replying to a thread.
 */
function replySubject({ t }: MailTranslator, { subject }: Mail): string {
  const words = withoutLabels(subject ?? '')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^(re ?: ?)+/i, '');
  return `Re: ${words || t('Your message')}`;
}

function titleOf({ t }: MailTranslator, title: string | null): string {
  return singleLine(title ?? '', 200) || t('(no title)');
}

function describeFile({ t, language }: MailTranslator, { name, type, size }: Attachment): string {
  const [unit, bytes] = size < 1e6 ? ['kilobyte', 1e3] : ['megabyte', 1e6];
  const amount =
    size < 1e3
      ? size.toLocaleString(language, { style: 'unit', unit: 'byte', unitDisplay: 'long' })
      : (size / bytes).toLocaleString(language, { style: 'unit', unit, maximumSignificantDigits: 3 });
  return t('{name} ({size})', { name: singleLine(name ?? type, 200), size: amount });
}

function listing({ n }: MailTranslator, heading: string, items: string[], count = items.length): string[] {
  if (count === 0) return [];
  const shown = items.slice(0, MAX_LISTED);
  const rest = count > shown.length ? [n('and {count} other', 'and {count} others', count - shown.length)] : [];
  return [heading, ...[...shown, ...rest].map((item) => `- ${item}`)];
}

function paragraphs(...parts: (string | string[])[]): string {
  const texts = parts.map((part) => [part].flat().join('\n')).filter(Boolean);
  return `${texts.join('\n\n')}\n`;
}
