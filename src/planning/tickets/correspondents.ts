// Who is who in a mail to a desk: staff, the customer, and the others outside.

import { deliveredTo } from '../../mime/head.js';
import type { Mail, Mailbox } from '../../mime/mail.js';
import { type Forwarded, forwardedMails, mailboxesIn } from '../../mime/other-senders.js';
import { isStaff } from '../access.js';
import { type Candidate, listOf } from '../candidate.js';
import type { User } from '../directory.js';
import type { Facts } from '../facts.js';
import { peopleAmong } from '../participants.js';
import { provenUser, type Sender } from '../sender.js';
import { recipientsOf, type Ticket } from './ticket.js';

export interface Correspondents {
  /** `unproven staff` claims an address of the staff or of the site, and `form` is a sender in the queue's `forms`. */
  side: 'staff' | 'unproven staff' | 'form' | 'outside';
  /** The author, if that is proven staff. Null too for staff who write as the queue's own address. */
  agent: User | null;
  /** The recipients who are neither staff nor this site. */
  addressed: Mailbox[];
  /** Whether its To names other people and not this site, as when an alert is passed to a colleague. */
  isForOthers: boolean;
  /** The mail that staff forward to the queue. */
  forwarded: Forwarded | null;
  /** The customer of a ticket that this mail opens. */
  customer: Mailbox | null;
}

const MAX_RECIPIENTS = 100;

type Directory = Pick<Facts, 'sections' | 'usersByAddress' | 'ownAddresses'>;

export function findCorrespondents(
  candidate: Candidate,
  sender: Sender,
  sectionId: number,
  { sections, usersByAddress, ownAddresses }: Directory,
): Correspondents {
  const { mail, queue } = candidate;
  const ours = [...ownAddresses, ...candidate.recipients, ...deliveredTo(mail)];
  const isOutside = (mailbox: Mailbox) =>
    peopleAmong([mailbox], ours).length > 0 &&
    !isStaff(usersByAddress.get(mailbox.address) ?? null, sectionId, sections);
  const written = listOf(candidate) ? [] : [...mail.to, ...mail.cc, ...mailboxesIn(mail, 'bcc')];
  const from = sender.mailbox;
  const namesQueue = peopleAmong(written, ours).length < Math.min(written.length, MAX_RECIPIENTS);
  const alias = namesQueue ? null : findAlias(candidate, from !== null && !isOutside(from), isOutside);
  const addressed = written.slice(0, MAX_RECIPIENTS).filter((mailbox) => mailbox !== alias && isOutside(mailbox));
  const isForOthers =
    mail.to.length > 0 && mail.to.every((mailbox) => mailbox !== alias && peopleAmong([mailbox], ours).length > 0);
  const nobody = { agent: null, addressed: [], isForOthers, forwarded: null, customer: null };

  const replyTo = from && isForm(from.address, queue.forms) ? mailboxesIn(mail, 'reply-to').find(isOutside) : null;
  if (replyTo) return { ...nobody, side: 'form', customer: replyTo };
  if (!from || isOutside(from)) return { ...nobody, side: 'outside', addressed, customer: from };
  if (!sender.proven) return { ...nobody, side: 'unproven staff' };
  const user = provenUser(sender);
  const agent = isStaff(user, sectionId, sections) ? user : null;
  const forwarded = addressed.length > 0 ? null : (forwardedMails(mail).find(({ from }) => isOutside(from)) ?? null);
  return { side: 'staff', agent, addressed, isForOthers, forwarded, customer: addressed[0] ?? forwarded?.from ?? null };
}

/**
 * The recipient that probably is the queue, in a mail that names none of its known addresses. Staff also put the queue in
 * Bcc, so in their mail it is only an address of their own domain, in a forward or where the queue has no known address.
 */
function findAlias({ mail, queue }: Candidate, isFromStaff: boolean, isOutside: (mailbox: Mailbox) => boolean) {
  const named = [...mail.to, ...mail.cc].find(({ address }) => address.startsWith(`${queue.name.toLowerCase()}@`));
  const domain = mail.from?.address.replace(/.*@/, '@') ?? '@';
  if (named && queue.addresses.length === 0 && (!isFromStaff || named.address.endsWith(domain))) return named;
  if (!isFromStaff) return mail.to[0] ?? null;
  if (mail.kind !== 'forward' && queue.addresses.length > 0) return null;
  return [...mail.to, ...mail.cc].find((mailbox) => mailbox.address.endsWith(domain) && isOutside(mailbox)) ?? null;
}

/** The addresses whose users `findCorrespondents` needs to know. */
export function namedAddresses(mail: Mail): string[] {
  const named = [...mail.to, ...mail.cc, ...mailboxesIn(mail, 'bcc')].slice(0, MAX_RECIPIENTS);
  return [...named, ...mailboxesIn(mail, 'reply-to').slice(0, 5), ...forwardedMails(mail).map(({ from }) => from)].map(
    ({ address }) => address,
  );
}

/** The addresses, beside the sender's, by which a mail may concern a ticket. Only staff write for their recipients. */
export function concernedAddresses({ mail, recipients }: Candidate, directory: Omit<Directory, 'sections'>): string[] {
  const ours = [...directory.ownAddresses, ...recipients, ...deliveredTo(mail)];
  const mayBeStaff = [mail.from, mail.list?.originalAuthor].some(
    (from) => from && (directory.usersByAddress.has(from.address) || peopleAmong([from], ours).length === 0),
  );
  return mayBeStaff ? namedAddresses(mail) : mailboxesIn(mail, 'reply-to').map(({ address }) => address);
}

/** Whether the mail is from or for the people of this ticket. */
export function concerns({ side, customer, addressed }: Correspondents, ticket: Ticket): boolean {
  const people = side === 'staff' ? [customer, ...addressed] : [customer];
  const known = recipientsOf(ticket);
  return people.some((person) => person !== null && known.includes(person.address));
}

function isForm(address: string, forms: string[]): boolean {
  return forms.some((form) => (form.startsWith('@') ? address.endsWith(form) : address === form));
}
