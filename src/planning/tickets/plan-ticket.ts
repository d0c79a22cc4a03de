// What a mail is to its ticket: the customer's, an answer or a note, and whether it is sent on.
import { isAutomatic } from '../../mime/automatic.js';
import { unpack } from '../../mime/body/document.js';
import { withoutCommands, withTagsAsText } from '../../mime/body/reread.js';
import type { Mail } from '../../mime/mail.js';
import { isStaff } from '../access.js';
import type { Candidate } from '../candidate.js';
import { pickUser } from '../directory.js';
import type { Facts } from '../facts.js';
import { type Phrase, phrase } from '../phrase.js';
import type { Join } from '../thread.js';
import { type Correspondents, concerns } from './correspondents.js';
import { closesBelowAlert, isAlertMarkedAsQuote } from './new-words.js';
import { type Alert, decideRelay, hasContent, withoutAlert } from './relay.js';
import { applyPost, mergeTickets, recipientsOf, type Ticket, type TicketPost } from './ticket.js';

export interface TicketPlan {
  /** Null for a new ticket. */
  before: Ticket | null;
  post: TicketPost;
  isFromForm: boolean;
  /** What is posted. Of a reply to an alert, that is the new words alone. */
  mail: Mail;
  /** For an answer: its recipients, and whether this site is to send it. */
  delivery: { to: string[]; relay: boolean; answersPost?: number } | null;
  /** Why a reply that was probably meant for the customer is kept as a note. Its author is told. */
  notSent: Phrase | null;
  /** Why an assign tag had no effect. Its author is told. */
  notAssigned?: Phrase;
  /** Of the customer's mail that staff forward. The forward's own subject may hold a remark for colleagues. */
  forwardedSubject?: string;
}

interface Place {
  sectionId: number;
  joining: Join | null;
  people: Correspondents;
}

export function planTicket(candidate: Candidate, place: Place, facts: Facts, steps: Phrase[]): TicketPlan {
  const { mail, origin, receivedAt, queue } = candidate;
  const { joining, people } = place;
  const tickets = joining ? [joining.page, ...joining.merged].flatMap(({ ticket }) => ticket ?? []) : [];
  const before = tickets.length > 0 ? tickets.reduce(mergeTickets) : null;
  const isImported = origin === 'import';
  const post: TicketPost = {
    ...{ role: 'note', customer: people.customer, cc: [], closes: false, newOwnerId: null },
    at: isImported ? mail.date : new Date(Math.min(receivedAt.getTime(), facts.now.getTime())).toISOString(),
    isImported,
    userId: people.agent?.id ?? null,
    queue: queue.name,
  };
  const plan: TicketPlan = { before, post, isFromForm: people.side === 'form', mail, delivery: null, notSent: null };
  const alert = facts.alerts.get(mail.references[0] ?? '') ?? null;
  if (people.side === 'staff') planStaffMail(plan, candidate, { ...place, alert }, facts, steps);
  else planOutsideMail(plan, people, alert, steps);
  if (!before?.customer && post.customer) {
    steps.push(phrase('The ticket’s customer is {address}.', { address: post.customer.address }));
  }
  const recipients = recipientsOf(applyPost(before, post, 0)).join(', ');
  if (recipients && post.role === 'customer') {
    steps.push(phrase('It is a customer’s mail. Answers on its ticket go to {recipients}.', { recipients }));
  } else if (recipients && plan.delivery?.relay === false) {
    steps.push(phrase('Later answers on its ticket go to {recipients}.', { recipients }));
  }
  return plan;
}

function planOutsideMail(
  { before, post, mail }: TicketPlan,
  people: Correspondents,
  alert: Alert | null,
  steps: Phrase[],
) {
  const isCustomer = people.side !== 'unproven staff' && (!before?.customer || concerns(people, before));
  if (people.side === 'unproven staff' || (alert && !(before && concerns(people, before)))) {
    post.customer = null;
    if (before) steps.push(phrase('It is an internal note, since it is not proven to be from the staff.'));
  } else if (before && people.side !== 'form' && isAutomatic(mail)) {
    post.role = 'automatic';
    post.customer = null;
    steps.push(phrase('It is automatic mail, which changes no ticket’s state.'));
  } else if (isCustomer) {
    post.role = 'customer';
    post.cc = people.addressed.map(({ address }) => address);
  } else {
    post.role = 'other';
    steps.push(phrase('Its sender is not the ticket’s customer, and gets no answers unless staff add them.'));
  }
}

function planStaffMail(
  plan: TicketPlan,
  candidate: Candidate,
  { sectionId, joining, people, alert }: Place & { alert: Alert | null },
  facts: Facts,
  steps: Phrase[],
): void {
  const { before, post } = plan;
  const { agent, addressed, forwarded } = people;
  const { commands, tags, document } = candidate.mail;
  if (!alert || isAlertMarkedAsQuote(unpack(document), alert)) {
    post.closes = commands.includes('close') || (alert !== null && closesBelowAlert(unpack(document), alert));
    if (tags.assign) planOwner(plan, tags.assign, sectionId, facts, steps);
  }
  const mail = withoutCommands(candidate.mail);
  const trimmed = alert && withoutAlert(mail, alert, facts.ownAddresses);
  plan.mail = hasContent(trimmed ?? mail) ? (trimmed ?? mail) : tagsAlone(candidate.mail, alert, facts);

  const to = addressed.map(({ address }) => address);
  const isToCustomer = before?.customer ? to.includes(before.customer) : to.length > 0 && !alert;
  if (isToCustomer && !(before && isAutomatic(mail))) {
    Object.assign(post, { role: 'answer', cc: to.filter((address) => isInToOrCc(mail, address)) });
    plan.delivery = { to, relay: false };
    steps.push(phrase('Staff sent it to the customer themselves, so it is an answer, and is not sent again.'));
  } else if (forwarded && !before?.customer && !alert) {
    post.role = 'customer';
    plan.forwardedSubject = forwarded.subject;
  } else if (before) {
    post.customer = null;
    const reply = { candidate, people, pageId: joining?.page.id ?? null, ticket: before, alert, trimmed };
    const relay = decideRelay(reply);
    if ('to' in relay) {
      post.role = 'answer';
      plan.delivery = { to: relay.to, relay: true, ...(alert && { answersPost: alert.postId }) };
      steps.push(phrase('Its new words are sent on to {recipients}.', { recipients: relay.to.join(', ') }));
    } else {
      steps.push(relay.why);
      // The customer is still waiting for the answer that was not sent.
      if (relay.tell) post.closes = false;
      if (relay.tell && agent) plan.notSent = relay.why;
      if (isAutomatic(mail)) Object.assign(post, { closes: false, newOwnerId: null });
    }
  }
  if (post.closes) steps.push(phrase('It closes the ticket.'));
}

/** A mail that holds nothing but tags is shown with them. */
function tagsAlone(mail: Mail, alert: Alert | null, { ownAddresses }: Facts): Mail {
  const trimmed = alert && withoutAlert(withTagsAsText(mail), alert, ownAddresses);
  return trimmed && hasContent(trimmed) ? trimmed : mail;
}

function isInToOrCc({ to, cc }: Mail, address: string): boolean {
  return [...to, ...cc].some((mailbox) => mailbox.address === address);
}

function planOwner(
  plan: TicketPlan,
  nick: string,
  sectionId: number,
  { users, sections }: Facts,
  steps: Phrase[],
): void {
  const user = pickUser(users, nick);
  if (user && isStaff(user, sectionId, sections)) {
    steps.push(phrase('{nick} becomes the ticket’s owner.', { nick: user.nick }));
    plan.post.newOwnerId = user.id;
  } else {
    plan.notAssigned = phrase('The owner stays, since {nick} is not on this section’s staff.', { nick });
    steps.push(plan.notAssigned);
  }
}
