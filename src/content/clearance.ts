// The permission check of planning/access.ts, asked once for every section, in a form that a query can use.
import { mayReadPage, mayReadSection, type Reader } from '../planning/access.js';
import type { Sections } from '../planning/directory.js';

export interface Clearance {
  sectionIds: number[];
  /** The sections in which other people's drafts may be read too. */
  draftSectionIds: number[];
  userId: number | null;
}

export function clearanceOf(reader: Reader, sections: Sections): Clearance {
  const sectionIds = sections.all.map(({ id }) => id).filter((id) => mayReadSection(reader, id, sections));
  const draftSectionIds = sectionIds.filter((sectionId) =>
    mayReadPage(reader, { sectionId, status: 'draft', authorId: null }, sections),
  );
  return { sectionIds, draftSectionIds, userId: reader?.id ?? null };
}

/** Ids are the database's own numbers. Written into the statement, they let the planner drop what does not apply. */
export function isAmong(column: string, ids: number[]): string {
  return ids.length > 0 ? `${column} in (${ids.join(', ')})` : 'false';
}

/** A condition on `pages g`. */
export function readablePage({ sectionIds, draftSectionIds, userId }: Clearance): string {
  const own = userId === null ? 'false' : `g.opener_id in (select id from posts where author_id = ${userId})`;
  const drafts = `${isAmong('g.section_id', draftSectionIds)} or ${own}`;
  return `(${isAmong('g.section_id', sectionIds)} and (g.status = 'published' or ${drafts}))`;
}

/** A condition on `posts p left join pages g on g.id = p.page_id`. */
export function readablePost(clearance: Clearance): string {
  return `(${readablePage(clearance)} or ${isAmong('p.section_id', clearance.sectionIds)})`;
}
