// A desk's lists of tickets, and what staff do to several at once.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { readThread } from '../../content/reading.js';
import { loadStaff } from '../../content/tickets.js';
import { type TicketChanges, updateTicket } from '../../desk/changes.js';
import { findTicketPage, listTickets } from '../../desk/ticket-lists.js';
import type { Section } from '../../planning/directory.js';
import { notFound } from '../errors.js';
import { type Fields, formOf, idIn, queryOf } from '../forms.js';
import { pagingOf, rangeOf } from '../paging.js';
import { localPath, sectionPath, withQuery } from '../paths.js';
import { actionsOn } from '../site/actions.js';
import { linkTo } from '../site/presenter.js';
import { userOf } from '../viewer.js';
import type { Web } from '../web.js';
import {
  type ByName,
  changeTickets,
  INBOX_VIEWS,
  nameOf,
  requireDesk,
  SIGNED_IN,
  STATE_LABELS,
  tabbedView,
} from './desk-view.js';

const ROWS_PER_PAGE = 50;

export function inboxRoutes(app: FastifyInstance, web: Web): void {
  const { site } = web;

  // One box takes a ticket's number, a customer's address, or a query. A Message-ID looks like an address.
  app.get<ByName>('/sections/:name/find', SIGNED_IN, async (request, reply) => {
    const section = requireDesk(request);
    const q = queryOf(request).text('q');
    const id = /^(?:#|article:)?(\d{1,15})$/.exec(q)?.[1];
    if (id && (await findTicketPage(site.db, request.viewer, Number(id)))) return reply.seeOther(`/articles/${id}`);
    const customer = /^(?:[^<:]*<)?([^\s<>:@]+@[^\s<>@]+)>?$/.exec(q)?.[1];
    const filter = { customer, sectionId: section.id };
    const isCustomer =
      customer && (await listTickets(site.db, request.viewer, filter, { offset: 0, limit: 1 })).length > 0;
    if (isCustomer || !q) return reply.seeOther(withQuery(sectionPath(section), { customer }));
    return reply.seeOther(withQuery('/search', { q, section: section.name }));
  });

  app.post<ByName>('/sections/:name/tickets', SIGNED_IN, async (request, reply) => {
    const section = requireDesk(request);
    const { viewer } = request;
    const form = formOf(request);
    const back = localPath(form.text('next')) ?? sectionPath(section);
    const ids = form.all('id').slice(0, ROWS_PER_PAGE).map(idIn);
    const range = { offset: 0, limit: ROWS_PER_PAGE };
    const chosen = await listTickets(site.db, viewer, { sectionId: section.id, ids }, range);
    if (chosen.length === 0)
      return reply.seeOther(back, viewer.t('Nothing was changed, since no ticket was selected.'));

    const changes = changesIn(form);
    // A ticket must not be closed over a mail that came after the list was shown.
    const isUnseen = ({ id, last }: (typeof chosen)[number]) =>
      changes.state === 'closed' && form.has(`last-${id}`) && form.text(`last-${id}`) !== String(last.id);
    const changed = chosen.filter((row) => !isUnseen(row));
    await changeTickets(web, request, async (change) => {
      for (const { id } of changed) await updateTicket(change, site, id, changes, userOf(request));
    });
    const left = chosen.length - changed.length;
    const notices = [
      changed.length > 0 && viewer.n('{count} ticket was changed.', '{count} tickets were changed.', changed.length),
      left > 0 &&
        viewer.n(
          '{count} ticket was not closed, since it has a new post.',
          '{count} tickets were not closed, since they have new posts.',
          left,
        ),
    ];
    return reply.seeOther(back, notices.filter(Boolean).join(' '));
  });
}

/** The change that a form's `state` or `owner` asks for. An empty owner is nobody. */
export function changesIn(form: Fields): TicketChanges {
  const state = (['open', 'waiting', 'closed'] as const).find((each) => each === form.text('state'));
  return state ? { state } : form.has('owner') ? { owner: form.text('owner') || null } : {};
}

export async function showInbox(web: Web, request: FastifyRequest, reply: FastifyReply, section: Section) {
  const { db } = web.site;
  const { viewer } = request;
  const user = userOf(request);
  const customer = queryOf(request).text('customer');
  const name = queryOf(request).text('view') || 'open';
  const view = Object.hasOwn(INBOX_VIEWS, name) ? INBOX_VIEWS[name] : undefined;
  if (!view) throw notFound();
  const filter = { ...(customer ? { customer } : view.filter(user.id)), sectionId: section.id };
  const range = rangeOf(request, ROWS_PER_PAGE);
  const [frame, rows, staff, actions, comments] = await Promise.all([
    tabbedView(web, request, section, customer ? null : name),
    listTickets(db, viewer, filter, { ...range, limit: ROWS_PER_PAGE + 1 }),
    loadStaff(db, section.id, viewer.sections),
    actionsOn(web, viewer, `section:${section.id}`),
    readThread(db, viewer.permissions, 'section_id', section.id),
  ]);
  // The last page of a list is empty once its tickets are closed.
  if (rows.length === 0 && range.offset > 0) {
    return reply.seeOther(withQuery(sectionPath(section), { view: name, customer }));
  }
  const { previous, next } = pagingOf(request, range, range.offset + rows.length);
  const children = viewer.sections.all.filter(
    ({ id, parentId }) => parentId === section.id && viewer.permissions.sectionIds.includes(id),
  );
  const showsState = (state: string) => Boolean(customer) || (name === 'mine' && state !== 'open');
  return reply.view('desk/inbox', {
    ...frame,
    title: `${customer || viewer.t(view.label)} · ${section.title}`,
    readership: viewer.readershipOf({ sectionId: section.id }),
    customer,
    empty: customer ? viewer.t('This address is on no ticket.') : viewer.t(view.empty),
    tickets: rows.slice(0, ROWS_PER_PAGE).map((row) => ({
      ...row,
      title: row.title || viewer.t('(no subject)'),
      owner: row.owner && nameOf(row.owner),
      badge: showsState(row.ticket.state) ? STATE_LABELS[row.ticket.state] : null,
    })),
    staff: staff.map((member) => ({ id: member.id, name: nameOf(member) })),
    paging: { previous, next },
    children: children.map(linkTo),
    commentCount: comments.length,
    actions,
  });
}
