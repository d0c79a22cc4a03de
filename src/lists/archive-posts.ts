// The posts of list archives, found by Message-ID, by thread and by month. All of it is within the reader's permissions.

import type { ArchiveSettings } from '../config/settings.js';
import {
  type Listing,
  latestPages,
  loadPostSummaries,
  POSTS_WITH_PAGES,
  type PostSummary,
  type Range,
} from '../content/browsing.js';
import { countByMonth } from '../content/counts.js';
import { type ReadPermissions, readablePage, readablePost, withoutNotes } from '../content/read-permissions.js';
import { readThread } from '../content/reading.js';
import { boundedId } from '../mime/message-ids.js';
import { clean } from '../mime/text.js';
import { tryDecompress } from '../storage/compress.js';
import type { Sql } from '../storage/db.js';
import type { Month } from './months.js';

/** For a post without a Message-ID of its own. A fingerprint is the same on every site that imports the mail. */
const MADE_ID_DOMAIN = 'postbag.invalid';
const BATCH_POSTS = 100;
const MAX_BATCHED_BYTES = 32 * 1024;

export interface FoundPost {
  id: number;
  pageId: number | null;
  sectionId: number;
  opens: boolean;
}

export const FOUND_POST = `p.id, p.page_id as "pageId", coalesce(g.section_id, p.section_id) as "sectionId",
  coalesce(g.opener_id = p.id, false) as opens`;

/** Oldest first. One mail may be posted to several sections, and different mails may share an id. */
export async function findPostsByMailId(sql: Sql, permissions: ReadPermissions, mailId: string): Promise<FoundPost[]> {
  const fingerprint = mailId.endsWith(`@${MADE_ID_DOMAIN}`) ? mailId.split('@')[0] : null;
  const { rows } = await sql.query<FoundPost>(
    `select ${FOUND_POST} from ${POSTS_WITH_PAGES} where ${readablePost(permissions)} and p.id in (
       select id from posts where mail_id = $1 and page_id in (select page_id from thread_links where mail_id = $1)
       union select posts.id from messages m join posts on message_id = coalesce(copy_of, m.id)
       where m.mail_id = $1 or fingerprint = $2
     ) order by p.id limit 100`,
    [boundedId(clean(mailId)), fingerprint && clean(fingerprint)],
  );
  return rows;
}

export interface ThreadEntry {
  id: number;
  title: string | null;
  date: Date;
  mailId: string | null;
  /** What names it in a permalink. Null for a post that is not a mail. */
  linkId: string | null;
  /** An older post in another section has the same `linkId`. */
  isCrossPosted: boolean;
  hasMail: boolean;
}

/** The removed first post of a thread keeps its place, but has no mail. */
const HAS_MAIL = '(p.message_id is not null or p.edited_at is null)';

export async function readThreadEntries(
  sql: Sql,
  permissions: ReadPermissions,
  pageId: number,
): Promise<ThreadEntry[]> {
  const { rows } = await sql.query<ThreadEntry>(
    `select own.*, exists (
       select from ${POSTS_WITH_PAGES} join messages m on m.id = p.message_id
       where m.mail_id = own."mailId" and p.id < own.id and p.page_id <> $1 and ${readablePost(permissions)}
     ) as "isCrossPosted" from (
       select p.id, p.title, p.date, p.mail_id as "mailId", ${HAS_MAIL} as "hasMail",
         case when p.mail_id is not null and p.id = min(p.id) over (partition by p.mail_id) then p.mail_id
           else (select fingerprint || '@${MADE_ID_DOMAIN}' from messages where id = p.message_id) end as "linkId"
       from ${POSTS_WITH_PAGES} where p.page_id = $1 and ${readablePost(permissions)}
     ) own`,
    [pageId],
  );
  return rows;
}

export type MailScope = { postId: number } | { pageId: number } | { sectionId: number; month: Month };

export interface PostedMail {
  id: number;
  date: Date;
  address: string | null;
  /** The message that says what the post says. Null when it was edited, or not made from a mail. */
  messageId: number | null;
  /** The envelope's, where they are known. */
  recipients: string[] | null;
  /** The raw mail, where it is small enough to come with its batch. */
  bytes: Buffer | null;
}

/** In the order of `ids`, and a batch at a time, so that a slow download holds no connection to the database. */
export async function* eachPostedMail(
  sql: Sql,
  permissions: ReadPermissions,
  ids: number[],
): AsyncGenerator<PostedMail> {
  for (let at = 0; at < ids.length; at += BATCH_POSTS) {
    const { rows } = await sql.query<PostedMail & { isCompressed: boolean | null }>(
      `select p.id, p.date, p.author_address as address, m.id as "messageId",
         m.envelope -> 'to' as recipients, r.bytes, r.is_compressed as "isCompressed"
       from ${POSTS_WITH_PAGES}
         left join messages m on m.id = coalesce(p.better_copy_id, p.message_id) and p.edited_at is null
         left join raw_mail r on r.message_id = m.id and m.size <= ${MAX_BATCHED_BYTES}
       where p.id = any($1) and ${readablePost(permissions)} and ${HAS_MAIL} order by array_position($1, p.id)`,
      [ids.slice(at, at + BATCH_POSTS)],
    );
    for (const row of rows) yield row.bytes && row.isCompressed ? { ...row, bytes: tryDecompress(row.bytes) } : row;
  }
}

/** A thread's as it is read, and a month's oldest first. */
export async function postIdsIn(sql: Sql, permissions: ReadPermissions, scope: MailScope): Promise<number[]> {
  if ('postId' in scope) return [scope.postId];
  if ('pageId' in scope) return (await readThread(sql, permissions, 'page_id', scope.pageId)).map(({ id }) => id);
  const { rows } = await sql.query<{ ids: number[] }>(
    `select to_json(array(select p.id from ${POSTS_WITH_PAGES} where ${inMonth(scope)} order by p.date, p.id)) as ids`,
  );
  return rows[0]?.ids ?? [];
}

function inMonth({ sectionId, month: { start, end } }: { sectionId: number; month: Month }): string {
  return `g.section_id = ${sectionId} and p.date >= to_timestamp(${+start / 1000}) and p.date < to_timestamp(${+end / 1000})`;
}

/** The threads that have posts in a month, in the order of the first of those, whose date is their `activeAt`. */
export async function browseMonth(
  sql: Sql,
  permissions: ReadPermissions,
  scope: { sectionId: number; month: Month },
  { offset, limit }: Range,
): Promise<Listing<PostSummary>> {
  const total = (await countByMonth(sql, permissions, scope.sectionId, 'threads')).get(scope.month.key) ?? 0;
  if (offset >= total) return { rows: [], total };
  // The subquery is not made a join, so that the posts are read by date, and only until the limit is reached.
  const { rows } = await sql.query<{ id: number; first: Date }>(
    `select g.opener_id as id, p.date as first from posts p join pages g on g.id = p.page_id
     where ${inMonth(scope)} and ${readablePost(withoutNotes(permissions))} and not exists (
       select from posts e where e.page_id = p.page_id and e.audience = 'readers' and e.date >= $3
         and (e.date, e.id) < (p.date, p.id) offset 0
     ) order by p.date, g.id offset $1 limit $2`,
    [offset, limit, scope.month.start],
  );
  const dates = new Map(rows.map(({ id, first }) => [id, first]));
  const teasers = await loadPostSummaries(sql, permissions, [...dates.keys()]);
  return {
    rows: teasers.map((teaser) => ({ ...teaser, activeAt: dates.get(teaser.id) ?? teaser.activeAt })),
    total,
  };
}

export interface LatestPost {
  id: number;
  opens: boolean;
  messageId: number | null;
  updatedAt: Date;
}

/** Of published threads, newest first. */
export async function latestPosts(sql: Sql, permissions: ReadPermissions, sectionIds: number[], limit: number) {
  const condition = `status = 'published' and ${readablePage(permissions)}`;
  const { rows } = await sql.query<LatestPost>(
    `select p.id, g.opener_id = p.id as opens, p.message_id as "messageId", g.updated_at as "updatedAt"
     from ${POSTS_WITH_PAGES} where ${readablePost(permissions)} and p.page_id in (
       select id from (${latestPages(sectionIds, condition, 'g.active_at', limit)}) g
     ) order by p.date desc, p.id desc limit $1`,
    [limit],
  );
  return rows;
}

/** What the settings last said of a section. It is read from the database, so that it follows a renamed section. */
export async function loadArchiveSettings(sql: Sql, sectionId: number): Promise<ArchiveSettings> {
  const text = 'select declared from sections where id = $1';
  return (await sql.query<{ declared: ArchiveSettings | null }>(text, [sectionId])).rows[0]?.declared ?? {};
}
