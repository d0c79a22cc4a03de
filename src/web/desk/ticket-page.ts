// A ticket as a conversation, with the box to write in, and its customer beside it.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ReadPage } from '../../content/reading.js';
import { loadParent } from '../../desk/answers.js';
import { loadPostsOnTicket, type PostOnTicket } from '../../desk/deliveries.js';
import { type OpenedTicket, openTicket, queueOf } from '../../desk/opened-ticket.js';
import { listSavedReplies } from '../../desk/saved-replies.js';
import { listConversation, listTickets } from '../../desk/ticket-lists.js';
import { webHooksOf } from '../../hooks/web-hooks.js';
import { isLocked } from '../../planning/access.js';
import { recipientsOf, type Ticket } from '../../planning/tickets/ticket.js';
import { notFound } from '../errors.js';
import type { Fields } from '../forms.js';
import { withQuery } from '../paths.js';
import { addHookHeaders } from '../processor-routes.js';
import { actionsOn } from '../site/actions.js';
import { partOf, presentComments } from '../site/comments.js';
import { Presenter } from '../site/presenter.js';
import { userOf } from '../viewer.js';
import type { Web } from '../web.js';
import { deskView, nameOf, STATE_LABELS } from './desk-view.js';
import { changesSince, type Draft, snapshotOf } from './draft.js';
import { signFile } from './uploads.js';

const MAX_OTHER_TICKETS = 8;

interface Options {
  presenter?: Presenter;
  /** The rest is what a form sent, when the page is shown again in answer to it. */
  draft?: Draft;
  /** Any other form than the box. */
  form?: Fields;
  refusal?: string;
}

export async function showTicket(
  web: Web,
  request: FastifyRequest,
  reply: FastifyReply,
  page: ReadPage,
  { presenter = new Presenter(web, request.viewer), draft, form, refusal }: Options,
) {
  const { db, settings } = web.site;
  const { viewer } = request;
  const user = userOf(request);
  const section = viewer.sections.byId(page.sectionId);
  if (!section) throw notFound();
  const [opened, conversation, savedReplies, actions, rendered] = await Promise.all([
    openTicket(db, page.id, viewer.sections),
    listConversation(db, page.id),
    listSavedReplies(db, section.id),
    actionsOn(web, viewer, `article:${page.id}`),
    webHooksOf(web.features).render(page.id, { user, language: viewer.language }),
  ]);
  const { ticket, staff } = opened;
  const { part, paging } = partOf(
    request,
    conversation.map(({ id }) => ({ id, depth: 0, parent: null })),
  );
  const postIds = conversation.map(({ id }) => id);
  const [shown, details, others, { subject }] = await Promise.all([
    presentComments(web, request, presenter, part),
    loadPostsOnTicket(db, postIds),
    otherTicketsOf(web, request, opened),
    loadParent(db, web.site, opened, null),
  ]);

  const owner = staff.find(({ id }) => id === ticket.ownerId);
  const ownerName = owner ? nameOf(owner) : null;
  const seen = snapshotOf(ticket, postIds);
  const changes = draft && changesSince(draft.seen, seen, ownerName, viewer);
  const addresses = new Map(conversation.map(({ id, address }) => [id, address]));
  const posts = shown.map((post) => {
    const role = post.isNote ? 'note' : (details.get(post.id)?.role ?? null);
    return {
      ...post,
      author: { ...post.author, address: addresses.get(post.id) },
      role,
      ...deliveryOf(details.get(post.id), ticket),
      isNew: changes?.newPostIds.includes(post.id) ?? false,
      maySplit: post.id !== page.openerId && role !== 'note' && role !== 'answer',
    };
  });
  const title = presenter.title(rendered?.title ?? opened.page.title);
  const from = settings.mail && (queueOf(settings, opened)?.addresses[0] ?? settings.mail.from);
  const mayAnswer = Boolean(from) && ticket.customer !== null;

  addHookHeaders(reply, rendered?.headers ?? {});
  return reply.view('desk/ticket', {
    ...deskView(viewer, section),
    // The page may be the answer to a form, whose address shows nothing.
    ...(request.method === 'POST' && { path: `/articles/${page.id}` }),
    title,
    titleHtml: presenter.marked(title),
    trail: presenter.trail(section.id),
    readership: viewer.readershipOf(page),
    page: { ...page, locked: page.locked || isLocked(section.id, viewer.sections) },
    ticket: { ...ticket, ownerName, badge: STATE_LABELS[ticket.state] },
    staff: staff.map((member) => ({ id: member.id, name: nameOf(member) })),
    searchPath: ticket.customer && withQuery('/search', { q: `from:${ticket.customer}` }),
    ...{ posts, paging, others, actions, form, blocksHtml: rendered?.blocks ?? [] },
    postCount: postIds.length,
    refusal: draft ? null : refusal,
    box: {
      ...{ from, subject, mayAnswer, seen, changes, savedReplies },
      text: draft?.text ?? '',
      isNote: draft?.isNote ?? !mayAnswer,
      files: (draft?.files ?? []).map((file) => ({ ...file, value: signFile(web, request, file) })),
      refusal: draft ? refusal : null,
    },
  });
}

/** An answer's recipients by what became of their copy. It may be sent again while a present recipient lacks it. */
function deliveryOf(post: PostOnTicket | undefined, ticket: Ticket) {
  const deliveries = post?.deliveries ?? [];
  const withStatus = (...wanted: string[]) => deliveries.filter(({ status }) => wanted.includes(status));
  const bounced = withStatus('bounced');
  const lacksIt = (address: string) =>
    bounced.some(({ recipient }) => recipient === address) ||
    (address === ticket.customer && !deliveries.some(({ recipient }) => recipient === address));
  return {
    sentTo: withStatus('sent', 'direct').map(({ recipient }) => recipient),
    queued: withStatus('queued'),
    bounced,
    resendTo: bounced.length > 0 ? recipientsOf(ticket).filter(lacksIt) : [],
  };
}

async function otherTicketsOf({ site }: Web, { viewer }: FastifyRequest, { page, ticket }: OpenedTicket) {
  if (ticket.customer === null) return [];
  const range = { offset: 0, limit: MAX_OTHER_TICKETS + 1 };
  const rows = await listTickets(site.db, viewer, { customer: ticket.customer }, range);
  return rows
    .filter(({ id }) => id !== page.id)
    .slice(0, MAX_OTHER_TICKETS)
    .map(({ id, title, ticket: { state, openedAt } }) => ({
      ...{ id, openedAt, badge: STATE_LABELS[state] },
      title: title || viewer.t('(no subject)'),
    }));
}
