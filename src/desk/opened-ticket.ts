// A ticket with what its mails need: its page, its staff and its queue.
import { join } from 'node:path';
import { UserError } from '../config/errors.js';
import type { QueueSettings, Settings } from '../config/settings.js';
import { listPages, type Page, requirePage } from '../content/pages.js';
import { loadSections } from '../content/sections.js';
import { loadStaff, loadTicket, type StaffMember } from '../content/tickets.js';
import { type Catalogues, openCatalogues, type Translator } from '../i18n/index.js';
import { mayReadPage } from '../planning/access.js';
import type { Sections, User } from '../planning/directory.js';
import { takesCommentsFor } from '../planning/queue-audience.js';
import type { Ticket } from '../planning/tickets/ticket.js';
import type { Sql } from '../storage/db.js';

export interface OpenedTicket {
  page: Page;
  ticket: Ticket;
  staff: StaffMember[];
  sections: Sections;
}

/** By `article:12` or `12`. */
export async function openTicket(sql: Sql, reference: string | number, sections: Sections): Promise<OpenedTicket> {
  const page = await requirePage(sql, String(reference));
  const ticket = await loadTicket(sql, page.id, sections);
  if (!ticket)
    throw new UserError(`article:${page.id} is no ticket, since the section "${page.section}" is not of that kind`);
  return { page, ticket, staff: await loadStaff(sql, page.sectionId, sections), sections };
}

/** The same for many entries, each of which comes back with its ticket as the plan leaves it. */
export async function withOpenedTickets<Entry extends { pageId: number; ticket: { after: Ticket } }>(
  sql: Sql,
  entries: Entry[],
): Promise<(Entry & { opened: OpenedTicket })[]> {
  if (entries.length === 0) return [];
  const sections = await loadSections(sql);
  const pages = await listPages(sql, { ids: entries.map(({ pageId }) => pageId) }, { after: 0, limit: entries.length });
  const staffBySection = new Map<number, StaffMember[]>();
  const results: (Entry & { opened: OpenedTicket })[] = [];
  for (const entry of entries) {
    const { pageId, ticket } = entry;
    const page = pages.find(({ id }) => id === pageId) ?? (await requirePage(sql, String(pageId)));
    const staff = staffBySection.get(page.sectionId) ?? (await loadStaff(sql, page.sectionId, sections));
    staffBySection.set(page.sectionId, staff);
    results.push({ ...entry, opened: { page, ticket: ticket.after, staff, sections } });
  }
  return results;
}

/** Those of the staff who may read the page, which for a draft is not all. */
export function readersOf({ staff, page, sections }: OpenedTicket): StaffMember[] {
  return staff.filter((user) => mayReadPage(user, page, sections));
}

/** The queue that the ticket came through, else one that posts to its section. It needs an address. */
export function queueOf({ queues }: Settings, { page, ticket, sections }: OpenedTicket): QueueSettings | null {
  const usable = queues.filter(
    (queue) => queue.addresses.length > 0 && takesCommentsFor(queue, page.sectionId, sections),
  );
  const isHome = (queue: QueueSettings) => sections.find(queue.section)?.id === page.sectionId;
  return usable.find(({ name }) => name === ticket.queue) ?? usable.find(isHome) ?? null;
}

export function urlOf({ http }: Settings, { page }: OpenedTicket): string | null {
  return http?.publicUrl ? `${http.publicUrl}/articles/${page.id}` : null;
}

const cataloguesBySettings = new WeakMap<Settings, Catalogues>();

export function translatorFor(settings: Settings, { language }: Pick<User, 'language'>): Translator {
  const catalogues =
    cataloguesBySettings.get(settings) ?? openCatalogues(settings.http?.theme && join(settings.http.theme, 'locales'));
  cataloguesBySettings.set(settings, catalogues);
  return catalogues.translator(catalogues.choose(language, settings.language));
}
