// Reads pages, comments and files for a reader. Anything that the reader may not read is omitted.
import type { Attachment } from '../mime/mail.js';
import type { PageStatus, PostAudience } from '../planning/access.js';
import type { Author } from '../planning/plan-post.js';
import type { Sql } from '../storage/db.js';
import { type PlacedBody, renderBodies } from './bodies.js';
import { BODY_FIELDS, BODY_SIZE } from './body-rows.js';
import { AUTHOR, inScope, latestPages, type PageScope, POSTS_WITH_PAGES } from './browsing.js';
import { type ReadPermissions, readablePage, readablePost } from './read-permissions.js';
import { inSeriesOrder } from './series-order.js';

export interface ReadPage {
  /** The id that was requested. After a merge it differs from `id`. */
  anchorId: number;
  id: number;
  sectionId: number;
  openerId: number;
  status: PageStatus;
  locked: boolean;
  updatedAt: Date;
  /** The queue that took its first mail. */
  queue: string | null;
}

export async function readPages(sql: Sql, permissions: ReadPermissions, anchorIds: number[]): Promise<ReadPage[]> {
  const { rows } = await sql.query<ReadPage>(
    `select a.id as "anchorId", g.id, section_id as "sectionId", opener_id as "openerId", status, locked,
       updated_at as "updatedAt",
       (select queue from posts p join messages m on m.id = p.message_id where p.id = g.opener_id)
     from page_anchors a join pages g on g.id = a.page_id where a.id = any($1) and ${readablePage(permissions)}`,
    [anchorIds],
  );
  return rows;
}

/** The fields that determine a post's position in its thread. */
export interface PostHeader {
  id: number;
  title: string | null;
  mailId: string | null;
  refs: string[];
  author: Author;
}

/** The posts of a page, or the comments on a section: oldest first, but a patch series by its numbers. */
export async function readThread(
  sql: Sql,
  permissions: ReadPermissions,
  column: 'page_id' | 'section_id',
  id: number,
): Promise<PostHeader[]> {
  const { rows } = await sql.query<PostHeader>(
    `select p.id, p.title, p.mail_id as "mailId", to_json(p.refs) as refs, ${AUTHOR}
     from ${POSTS_WITH_PAGES} where p.${column} = $1 and ${readablePost(permissions)} order by p.date, p.id`,
    [id],
  );
  return inSeriesOrder(rows);
}

export interface ReadPost {
  id: number;
  pageId: number | null;
  /** The section that it is in, by its page or directly. */
  inSection: number;
  messageId: number | null;
  title: string | null;
  introduction: string | null;
  source: string | null;
  excerpt: string;
  author: Author;
  audience: PostAudience;
  date: Date;
  editedAt: Date | null;
  /** Null when the bodies are too large for one response. */
  html: string | null;
  files: Attachment[];
}

const MAX_BODY_BYTES = 4_000_000;

/** In the order of `ids`. The first always has its body, and the shortest of the others have theirs. */
export async function readPosts(sql: Sql, permissions: ReadPermissions, ids: number[]): Promise<ReadPost[]> {
  if (ids.length === 0) return [];
  const { rows } = await sql.query<Omit<ReadPost, 'html'> & PlacedBody>(
    `select w.*, ${BODY_FIELDS} from (
       select p.id, p.page_id as "pageId", p.section_id as "sectionId", p.message_id as "messageId", p.title,
         coalesce(g.section_id, p.section_id) as "inSection",
         p.introduction, p.source, p.excerpt, p.date, p.edited_at as "editedAt", p.audience, ${AUTHOR}, place,
         place = 1 or sum(${BODY_SIZE}) over (order by place = 1, ${BODY_SIZE}, place) <= $2 as fits,
         coalesce((select json_agg(f order by position) from files f where post_id = p.id), '[]') as files
       from ${POSTS_WITH_PAGES} join unnest($1::bigint[]) with ordinality as wanted (id, place) on wanted.id = p.id
         join post_bodies b on b.post_id = p.id
       where ${readablePost(permissions)}
     ) w left join post_bodies b on b.post_id = w.id and fits order by place`,
    [ids, MAX_BODY_BYTES],
  );
  const fitting = rows.filter(({ packed, oldHtml }) => packed !== null || oldHtml !== null);
  const bodies = new Map((await renderBodies(sql, permissions, fitting)).map(({ id, html }) => [id, html]));
  return rows.map((row) => ({ ...row, html: bodies.get(row.id) ?? null }));
}

/** The openers of the pages that were published last. */
export async function lastPublished(sql: Sql, permissions: ReadPermissions, scope: PageScope, limit: number) {
  const condition = `status = 'published' and ${readablePage(permissions)} and ${inScope(scope)}`;
  const time = 'coalesce(g.published_at, g.created_at)';
  const { rows } = await sql.query<{ id: number; updatedAt: Date }>(
    `select opener_id as id, updated_at as "updatedAt"
     from (${latestPages(scope.sectionIds ?? permissions.sectionIds, condition, time, limit)}) g order by ${time} desc, id desc`,
  );
  return rows;
}

export interface ReadFile extends Attachment {
  createdAt: Date;
}

/** The same bytes can be attached to many posts under different names. The name and type come from a readable post. */
export async function readFile(
  sql: Sql,
  permissions: ReadPermissions,
  sha256: string,
  name: string,
): Promise<ReadFile | null> {
  const { rows } = await sql.query<ReadFile>(
    `select f.name, f.type, f.size, f.sha256, f.inline, p.created_at as "createdAt"
     from ${POSTS_WITH_PAGES} join files f on f.post_id = p.id where f.sha256 = $1 and ${readablePost(permissions)}
     order by f.name is distinct from $2, p.id limit 1`,
    [sha256, name],
  );
  return rows[0] ?? null;
}
