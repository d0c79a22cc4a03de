// The site's lists of pages, posts, authors and categories. Rows and counts include only what the reader may read.

import { spellingsOf } from '../config/address-spelling.js';
import type { PageStatus } from '../planning/access.js';
import type { Author } from '../planning/plan-post.js';
import type { Sql } from '../storage/db.js';
import { countPages, countPostsBy, readableCounts } from './counts.js';
import { commentCount, isAmong, type ReadPermissions, readablePage, readablePost } from './read-permissions.js';

export interface Range {
  offset: number;
  limit: number;
}

export interface Listing<Row> {
  rows: Row[];
  total: number;
}

/** A post as a list shows it, with its page and section. */
export interface PostSummary {
  id: number;
  /** Null for a comment on a section. */
  pageId: number | null;
  sectionId: number;
  opens: boolean;
  isNote: boolean;
  /** These two describe its page. */
  title: string | null;
  status: PageStatus | null;
  excerpt: string;
  author: Author;
  date: Date;
  activeAt: Date;
  comments: number;
}

export const POSTS_WITH_PAGES = 'posts p left join pages g on g.id = p.page_id';

export const AUTHOR = `json_build_object(
  'userId', p.author_id, 'address', p.author_address, 'name', p.author_name, 'verified', p.verified) as author`;

/** In the order of `ids`. */
export async function loadPostSummaries(sql: Sql, permissions: ReadPermissions, ids: number[]): Promise<PostSummary[]> {
  if (ids.length === 0) return [];
  const { rows } = await sql.query<PostSummary>(
    `select p.id, p.page_id as "pageId", coalesce(g.section_id, p.section_id) as "sectionId", g.status, p.date, ${AUTHOR},
       coalesce(g.opener_id = p.id, false) as opens, coalesce(g.active_at, p.date) as "activeAt",
       (select title from posts where id = coalesce(g.opener_id, p.id)), coalesce(p.introduction, p.excerpt) as excerpt,
       ${commentCount(permissions)} as comments, p.audience = 'staff' as "isNote"
     from ${POSTS_WITH_PAGES} where p.id = any($1) and ${readablePost(permissions)} order by array_position($1, p.id)`,
    [ids],
  );
  return rows;
}

export interface PageScope {
  sectionIds?: number[];
  categoryId?: number;
}

/** A condition on `pages g`. */
export function inScope({ sectionIds, categoryId }: PageScope): string {
  const inSections = sectionIds ? isAmong('g.section_id', sectionIds) : 'true';
  if (categoryId === undefined) return inSections;
  return `${inSections} and g.opener_id in (select post_id from post_categories where category_id = ${categoryId})`;
}

/**
 * A query for the first `limit` rows of `pages g` that meet the condition, the latest `time` first. It reads each section
 * through its own index, and so reads no more than `limit` rows of each.
 */
export function latestPages(sectionIds: number[], condition: string, time: string, limit: number): string {
  const order = `order by ${time} desc, g.id desc limit ${limit}`;
  return `select g.* from unnest('{${sectionIds}}'::bigint[]) as s (id),
    lateral (select * from pages g where g.section_id = s.id and ${condition} ${order}) g ${order}`;
}

/** The pages with the newest posts come first. */
export async function browsePages(
  sql: Sql,
  permissions: ReadPermissions,
  scope: PageScope,
  { offset, limit }: Range,
): Promise<Listing<PostSummary>> {
  const counts = [...(await countPages(sql, permissions))].filter(([id]) => scope.sectionIds?.includes(id) ?? true);
  const condition = `${readablePage(permissions)} and ${inScope(scope)}`;
  const [total, pages] =
    scope.categoryId === undefined
      ? [
          counts.reduce((sum, [, count]) => sum + count, 0),
          latestPages(
            counts.map(([id]) => id),
            condition,
            'g.active_at',
            offset + limit,
          ),
        ]
      : [`(select count(*) from pages g where ${condition})`, `select * from pages g where ${condition}`];
  const { rows } = await sql.query<{ total: number; ids: number[] }>(
    `select ${total} as total, to_json(array(
       select opener_id from (${pages}) g order by active_at desc, id desc offset ${offset} limit ${limit}
     )) as ids`,
  );
  return { total: rows[0]?.total ?? 0, rows: await loadPostSummaries(sql, permissions, rows[0]?.ids ?? []) };
}

export async function browsePostsBy(
  sql: Sql,
  permissions: ReadPermissions,
  author: Author,
  { offset, limit }: Range,
): Promise<Listing<PostSummary>> {
  const { condition, values } = writtenBy(author);
  const { rows } = await sql.query<{ id: number }>(
    `select p.id from ${POSTS_WITH_PAGES} where ${readablePost(permissions)} and ${condition}
     order by p.date desc, p.id desc offset ${offset} limit ${limit}`,
    values,
  );
  const { count } = await countPostsBy(sql, permissions, author);
  return {
    total: count,
    rows: await loadPostSummaries(
      sql,
      permissions,
      rows.map(({ id }) => id),
    ),
  };
}

/** A post that only claims a user's address does not count as that user's. */
function writtenBy({ userId, address }: Pick<Author, 'userId' | 'address'>) {
  if (userId !== null) return { condition: 'p.author_id = $1', values: [userId] };
  const values = address === null ? [null] : spellingsOf(address);
  // Unlike `= any`, a list of one value lets the index give the order.
  return { condition: `p.author_id is null and p.author_address in (${values.map((_, at) => `$${at + 1}`)})`, values };
}

/** The lowest id of the readable posts that meet the condition. They are only searched if it is not `likely`. */
function firstPost(permissions: ReadPermissions, condition: string, likely: string): string {
  const from = `from ${POSTS_WITH_PAGES} where ${readablePost(permissions)} and ${condition}`;
  return `coalesce((select p.id ${from} and p.id = ${likely}), (select min(p.id + 0) ${from}))`;
}

/** An author is identified in URLs by the id of their first post, which does not reveal their address. */
export async function firstPostBy(sql: Sql, permissions: ReadPermissions, author: Pick<Author, 'userId' | 'address'>) {
  const { condition, values } = writtenBy(author);
  const counted = await countPostsBy(sql, permissions, author);
  const text = `select ${firstPost(permissions, condition, String(counted.firstPost))} as id`;
  return (await sql.query<{ id: number | null }>(text, values)).rows[0]?.id ?? null;
}

export interface AuthorCount {
  /** Their first post. */
  id: number;
  author: Author;
  count: number;
}

/** Those who wrote most come first. */
export async function browseAuthors(
  sql: Sql,
  permissions: ReadPermissions,
  range: Range,
): Promise<Listing<AuthorCount>> {
  const isTheirs = `(p.author_id = substring(key from '^user (.*)')::bigint
    or p.author_id is null and p.author_address = substring(key from '^address (.*)'))`;
  const { rows } = await sql.query<AuthorCount & { total: number }>(
    `select shown.*, ${AUTHOR} from (
       select ${firstPost(permissions, isTheirs, 'first_post')} as id, count, total from (
         select key, sum(count) as count, min(first_post) as first_post, count(*) over () as total
         from ${readableCounts(permissions, 'author')} c group by key order by 2 desc, 3 offset $1 limit $2
       ) counted offset 0
     ) shown join posts p using (id) order by count desc, id`,
    [range.offset, range.limit],
  );
  return { rows, total: rows[0]?.total ?? 0 };
}

export interface CategoryCount {
  id: number;
  name: string;
  count: number;
}

/** A category exists for a reader only when a page that they may read has it. */
export async function browseCategories(
  sql: Sql,
  permissions: ReadPermissions,
  { ids, postId }: { ids?: number[]; postId?: number },
  range: Range,
): Promise<Listing<CategoryCount>> {
  const { rows } = await sql.query<CategoryCount & { total: number }>(
    `select c.id, c.name, count(*), count(*) over () as total
     from categories c join post_categories l on l.category_id = c.id join pages g on g.opener_id = l.post_id
     where ${readablePage(permissions)} and ($3::bigint[] is null or c.id = any($3)) and ($4::bigint is null or l.post_id = $4)
     group by c.id order by lower(c.name) offset $1 limit $2`,
    [range.offset, range.limit, ids ?? null, postId ?? null],
  );
  return { rows, total: rows[0]?.total ?? 0 };
}
