// The people that a mail speaks for: its Reply-To, and the sender of a mail that it forwards. Neither is proof.
import { parseMailboxes } from './addresses.js';
import { unpack } from './body/document.js';
import { FIELDS } from './body/languages/replies.js';
import type { Mail, Mailbox } from './mail.js';

const FROM_NAMES = new Set<string>(FIELDS.from);
const SUBJECT_NAMES = new Set<string>(FIELDS.subject);
const FIELD = /^\*?([^:：*]{1,20})[:：]\*?(.{0,500})/;
const ADDRESS = /[^\s<>()[\]"',;:]{1,64}@[\p{L}\p{N}.-]{1,180}[\p{L}\p{N}]/u;
/** Forwards of forwards name several senders. */
const MAX_FORWARDED = 5;
const MAX_BLOCK_LINES = 12;

export interface Forwarded {
  from: Mailbox;
  /** Empty if its header lines have none. */
  subject: string;
}

export function mailboxesIn({ headers }: Pick<Mail, 'headers'>, field: 'reply-to' | 'bcc'): Mailbox[] {
  const context = { hint: 'utf-8', warnings: new Set<string>() };
  return headers
    .filter(({ name }) => name === field)
    .flatMap(({ value }) => parseMailboxes(Buffer.from(value).toString('latin1'), context));
}

/** From the header lines that clients write above forwarded text, or those of an attached mail. Outermost first. */
export function forwardedMails({ kind, document }: Pick<Mail, 'kind' | 'document'>): Forwarded[] {
  if (kind !== 'forward') return [];
  const texts = unpack(document).flatMap(({ role, words }) => (role === 'own' ? [] : words.split('\n')));
  const mails: Forwarded[] = [];
  for (const [at, text] of texts.entries()) {
    const value = fieldValue(text, FROM_NAMES);
    if (value === null) continue;
    const isWrapped = !ADDRESS.test(value) && !FIELD.test(texts[at + 1]?.replace('mailto:', '') ?? ':');
    const written = isWrapped ? `${value} ${texts[at + 1]?.slice(0, 300)}` : value;
    const found = ADDRESS.exec(written);
    if (!found) continue;
    const shownName = written
      .slice(0, found.index)
      .replace(/\[?mailto:|[<[("*]/g, '')
      .trim();
    const from = { address: found[0].toLowerCase(), name: shownName || null };
    const subject = subjectFrom(texts, at, 1) ?? subjectFrom(texts, at, -1) ?? '';
    if (mails.push({ from, subject }) === MAX_FORWARDED) break;
  }
  return mails;
}

function fieldValue(text: string, names: Set<string>): string | null {
  const [, name = '', value = ''] = FIELD.exec(text) ?? [];
  return names.has(name.trim().toLowerCase()) ? value : null;
}

/** Looks down or up from a From line, but not past a blank line, beyond which the fields are those of another mail. */
function subjectFrom(texts: string[], start: number, step: 1 | -1): string | null {
  for (let at = start + step; texts[at] && Math.abs(at - start) < MAX_BLOCK_LINES; at += step) {
    const text = texts[at] ?? '';
    if (fieldValue(text, FROM_NAMES) !== null) break;
    const subject = fieldValue(text, SUBJECT_NAMES);
    if (subject !== null) return subject.trim().toWellFormed();
  }
  return null;
}
