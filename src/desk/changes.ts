// What staff do to a ticket on the web, by command or through the API. The caller checks that they are its staff.
import { createHash } from 'node:crypto';
import { authorComment } from '../content/authoring.js';
import type { Change } from '../content/change.js';
import { movePostTo } from '../content/move-post.js';
import { loadSections } from '../content/sections.js';
import { mergePages } from '../content/threads.js';
import { saveTickets } from '../content/tickets.js';
import { updateMessageAnchors } from '../ledger/outcomes.js';
import { readWrittenBody } from '../mime/body/index.js';
import type { Attachment, Mailbox } from '../mime/mail.js';
import { withLfLineEnds } from '../mime/text.js';
import { newMessageId } from '../outbox/message-id.js';
import { isMailable } from '../outbox/outgoing.js';
import { pickUser, type User } from '../planning/directory.js';
import { peopleAmong } from '../planning/participants.js';
import { phrase } from '../planning/phrase.js';
import {
  applyPost,
  MAX_CC,
  mergeTickets,
  recipientsOf,
  type Ticket,
  type TicketState,
  withState,
} from '../planning/tickets/ticket.js';
import type { Site } from '../site/site.js';
import type { Sql } from '../storage/db.js';
import { MAX_FILE_BYTES, queueAlerts, queueHandOver } from './alerts.js';
import { answerKey, queueAnswer } from './answers.js';
import { forgetFailedMail, loadPostsOnTicket, saveRoles } from './deliveries.js';
import { emitTicketEvents } from './events.js';
import { type OpenedTicket, openTicket } from './opened-ticket.js';
import { TicketError } from './ticket-error.js';

/** What is left out stays. */
export interface TicketChanges {
  state?: TicketState;
  /** A nick, an address or a user's id. */
  owner?: string | null;
  customer?: Mailbox;
  cc?: string[];
}

/** `by` is null for the command line. A new owner is sent the customer's last mail, to answer it from there. */
export async function updateTicket(
  change: Change,
  site: Site,
  pageId: number,
  changes: TicketChanges,
  by: User | null,
) {
  const opened = await open(change, pageId);
  const before = opened.ticket;
  let ticket = { ...before };
  if (changes.owner !== undefined)
    ticket.ownerId = changes.owner === null ? null : requireStaff(opened, changes.owner).id;
  if (changes.customer) {
    ticket.customer = requireOutsider(site, opened, changes.customer.address);
    ticket.customerName = changes.customer.name ?? (ticket.customer === before.customer ? before.customerName : null);
  }
  const cc = changes.cc?.map((address) => requireOutsider(site, opened, address)) ?? before.cc;
  ticket.cc = [...new Set(cc)].filter((address) => address !== ticket.customer);
  if (ticket.cc.length > MAX_CC) {
    throw new TicketError(phrase('A ticket has at most {count} people in Cc.', { count: MAX_CC }));
  }
  if (changes.state) ticket = withState(ticket, changes.state, new Date().toISOString(), by?.id ?? null);
  await save(change, opened, ticket, null);

  if (
    ticket.ownerId !== null &&
    ticket.ownerId !== before.ownerId &&
    ticket.ownerId !== by?.id &&
    ticket.state !== 'closed'
  ) {
    await queueHandOver(change.tx, site, { ...opened, ticket }, { userId: ticket.ownerId, messageId: null });
  }
  return ticket;
}

export interface Written {
  author: User;
  /** Plain text. */
  text: string;
  /** Already in the blob store. */
  files: Attachment[];
  isNote: boolean;
  closes: boolean;
  /** The same author, ticket and key write only once. */
  key?: string;
}

export const MAX_TEXT_LENGTH = 200_000;
export const MAX_FILES = 20;

/** Staff type these in mail. Typed in an answer from elsewhere, they would reach the customer. */
const MAIL_TAG = /<\/?(?:note|close|assign)>/i;

const requestKeyOf = (pageId: number, { author, key }: Written) =>
  key === undefined ? null : createHash('sha256').update(`${pageId} ${author.id} ${key}`).digest('hex');

/** The post that an earlier request with the same key wrote. */
export async function findWritten(sql: Sql, pageId: number, written: Written): Promise<number | null> {
  const text = 'select post_id as id from ticket_posts where request_key = $1';
  return (await sql.query<{ id: number }>(text, [requestKeyOf(pageId, written)])).rows[0]?.id ?? null;
}

function checkWritten({ text, files, isNote }: Written, to: string[], { settings }: Site): void {
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  if (text.trim() === '' && files.length === 0) throw new TicketError(phrase('Write something, or add a file.'));
  if (text.length > MAX_TEXT_LENGTH) throw new TicketError(phrase('The text is too long. Attach it as a file.'));
  if (files.length > MAX_FILES || bytes > MAX_FILE_BYTES) {
    throw new TicketError(phrase('A post takes at most 20 files, of 15 MB together.'));
  }
  if (isNote) return;
  if (!settings.mail) throw new TicketError(phrase('No answer can be sent, since the settings have no “mail”.'));
  if (to.length === 0) throw new TicketError(phrase('The ticket has no customer to answer. Give it one first.'));
  const tag = MAIL_TAG.exec(text)?.[0];
  if (tag) {
    throw new TicketError(
      phrase('The answer was not sent, since it has the tag {tag}, which works only in mail.', { tag }),
    );
  }
}

/** Adds an answer or a note, and returns its post's id. */
export async function writeOnTicket(change: Change, site: Site, pageId: number, written: Written): Promise<number> {
  const { tx } = change;
  const { author, files, isNote, closes } = written;
  const opened = await open(change, pageId);
  const to = recipientsOf(opened.ticket);
  requireStaff(opened, `user:${author.id}`);
  const earlier = await findWritten(tx, pageId, written);
  if (earlier !== null) return earlier;
  checkWritten(written, to, site);

  const { words } = readWrittenBody({ kind: 'text', text: withLfLineEnds(written.text) }, [], {
    title: null,
    kind: 'new',
  });
  const content = { ...words, title: null, introduction: null, source: null, categories: [], files };
  const comment = { author, content, mailId: newMessageId(site.settings), on: `article:${opened.page.id}` };
  const postId = await authorComment(change, { ...comment, audience: isNote ? 'staff' : 'readers' });
  const role = isNote ? 'note' : 'answer';
  const effects = { customer: null, cc: [], queue: null, newOwnerId: null, isImported: false };
  const ticket = applyPost(
    opened.ticket,
    { ...effects, role, closes, at: new Date().toISOString(), userId: author.id },
    postId,
  );
  await saveRoles(tx, [{ postId, role, isTrimmed: false, requestKey: requestKeyOf(pageId, written) }]);
  await save(change, opened, ticket, isNote ? null : postId);
  if (!isNote) await queueAnswer(tx, site, opened, { postId, to, messageId: null });
  await queueAlerts(tx, site, [{ opened: { ...opened, ticket }, postId, role, messageId: null }]);
  return postId;
}

/**
 * Sends an answer again to those of the ticket's present recipients for whom it bounced, each with the same Message-ID, and
 * to a customer whose address was corrected since. Returns those addresses.
 */
export async function resendAnswer(change: Change, site: Site, pageId: number, postId: number): Promise<string[]> {
  const { tx } = change;
  const opened = await open(change, pageId);
  const { rowCount } = await tx.query('select from posts where id = $1 and page_id = $2', [postId, opened.page.id]);
  const { deliveries = [] } = (await loadPostsOnTicket(tx, rowCount ? [postId] : [])).get(postId) ?? {};
  if (!deliveries.some(({ status }) => status === 'bounced')) {
    throw new TicketError(phrase('Post {id} is not an answer on this ticket that bounced.', { id: String(postId) }));
  }
  const to = recipientsOf(opened.ticket);
  const only = new Map<string, string | null>();
  for (const address of to) {
    const status = deliveries.find(({ recipient }) => recipient === address)?.status;
    const isWanted = status === 'bounced' || (status === undefined && address === opened.ticket.customer);
    if (isWanted) only.set(address, await forgetFailedMail(tx, answerKey(postId, address)));
  }
  if (only.size === 0) throw new TicketError(phrase('Every present recipient of the ticket has this answer.'));
  await queueAnswer(tx, site, opened, { postId, to, only, messageId: null });
  return [...only.keys()];
}

/** The ticket `intoId` keeps its customer and its number, and the other's anchor leads to it from now on. */
export async function mergeTicket(change: Change, pageId: number, intoId: number): Promise<Ticket> {
  const [from, into] = [await open(change, pageId), await open(change, intoId)];
  if (from.page.id === into.page.id) throw new TicketError(phrase('A ticket cannot be merged into itself.'));
  await mergePages(change.tx, [{ old_id: from.page.id, page_id: into.page.id }]);
  await change.tx.query(`update pages set placed_by = 'person', updated_at = now() where id = $1`, [into.page.id]);
  await updateMessageAnchors(change.tx, [into.page.id]);
  change.emit('article:merge', `article:${from.page.id}`, { detail: { into: `article:${into.page.id}` } });
  const ticket = mergeTickets(into.ticket, from.ticket);
  await save(change, into, ticket, null);
  return ticket;
}

/** Makes a ticket of its own of one post, and returns its page's id. The post's author is the customer, unless staff. */
export async function splitTicket(change: Change, site: Site, pageId: number, postId: number): Promise<number> {
  const { page, ticket: old } = await open(change, pageId);
  const { rowCount } = await change.tx.query('select from posts where id = $1 and page_id = $2', [postId, page.id]);
  if (!rowCount) throw new TicketError(phrase('Post {id} is not on this ticket.', { id: String(postId) }));
  const id = await movePostTo(change, site, postId, { target: `section:${page.sectionId}`, newPage: true });
  await change.tx.query(`update posts set title = coalesce(title, $2) where id = $1`, [postId, page.title]);
  await change.tx.query(`update ticket_posts set role = 'customer' where post_id = $1 and role = 'other'`, [postId]);
  const { ticket } = await open(change, id);
  await saveTickets(
    change.tx,
    new Map([
      [page.id, old],
      [id, { ...ticket, queue: ticket.queue ?? old.queue }],
    ]),
  );
  emitTicketEvents(change, id, { before: null, after: ticket, answerPost: null });
  return id;
}

async function open({ tx }: Change, pageId: number): Promise<OpenedTicket> {
  return openTicket(tx, pageId, await loadSections(tx));
}

async function save(change: Change, { page, ticket: before }: OpenedTicket, after: Ticket, answerPost: number | null) {
  await saveTickets(change.tx, new Map([[page.id, after]]));
  await change.tx.query('update pages set updated_at = now() where id = $1', [page.id]);
  emitTicketEvents(change, page.id, { before, after, answerPost });
}

function requireStaff({ staff, page }: OpenedTicket, reference: string): User {
  const user = pickUser(staff, reference);
  if (user) return user;
  throw new TicketError(
    phrase('“{user}” is not a user who may read the section “{section}”.', { user: reference, section: page.section }),
  );
}

function requireOutsider({ settings }: Site, { staff }: OpenedTicket, typed: string): string {
  const address = typed.trim().toLowerCase();
  if (!isMailable(address)) {
    throw new TicketError(phrase('“{text}” is not a mail address. Write it as name@example.org.', { text: typed }));
  }
  const own = [...settings.queues.flatMap(({ addresses }) => addresses), settings.mail?.from ?? ''];
  if (peopleAmong([{ address, name: null }], own).length === 0 || pickUser(staff, address)) {
    throw new TicketError(
      phrase('{address} belongs to the staff or to this site, so it cannot be a customer or in Cc.', { address }),
    );
  }
  return address;
}
