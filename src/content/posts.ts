// Writing posts: the row, its body, its files and its categories.
import { bytesOf, unpack } from '../mime/body/document.js';
import type { Line } from '../mime/body/line.js';
import type { PostAudience, Reader } from '../planning/access.js';
import type { Author } from '../planning/plan-post.js';
import { type IndexColumns, indexPosts, type PostToIndex } from '../search/new-posts.js';
import { type CopiedColumns, copyRows } from '../storage/copy.js';
import type { Sql, Tx } from '../storage/db.js';
import { insertRows, recordset } from '../storage/rows.js';
import { renderBodies } from './bodies.js';
import { BODY_FIELDS, type BodyRow, withDocument } from './body-rows.js';
import { excerptOf, type PostContent } from './post-content.js';
import { type ReadAccess, readablePost } from './read-permissions.js';

export type Written = PostToIndex;

export interface NewPost extends Written {
  messageId: number | null;
  /** One of these two is null. */
  pageId: number | null;
  sectionId: number | null;
  mailId: string | null;
  refs: string[];
  head: boolean;
  rank: string;
  author: Author;
  /** `readers` unless given. A note must not open a page. */
  audience?: PostAudience;
  date: string;
}

const HEADINGS = { id: 'bigint', title: 'text', introduction: 'text', source: 'text', excerpt: 'text' };

const POSTS: CopiedColumns<NewPost> = {
  id: ['bigint', (post) => post.id],
  title: ['text', (post) => post.content.title],
  introduction: ['text', (post) => post.content.introduction],
  source: ['text', (post) => post.content.source],
  excerpt: ['text', (post) => excerptOf(post.content)],
  message_id: ['bigint', (post) => post.messageId],
  page_id: ['bigint', (post) => post.pageId],
  section_id: ['bigint', (post) => post.sectionId],
  mail_id: ['text', (post) => post.mailId],
  refs: ['text[]', (post) => post.refs],
  head: ['boolean', (post) => post.head],
  rank: ['text', (post) => post.rank],
  author_id: ['bigint', (post) => post.author.userId],
  author_address: ['text', (post) => post.author.address],
  author_name: ['text', (post) => post.author.name],
  verified: ['boolean', (post) => post.author.verified],
  audience: ['text', (post) => post.audience ?? 'readers'],
  date: ['timestamptz', (post) => new Date(post.date)],
};

const BODIES: CopiedColumns<Written & IndexColumns> = {
  post_id: ['bigint', (post) => post.id],
  document: ['bytes', (post) => bytesOf(post.content.document)],
  // Formatting and attached patches are in the document but not in the text.
  size: ['integer', ({ content }) => Math.max(content.text.length, 2 * content.document.length)],
  ending_owner: ['integer', ({ content }) => content.ending?.owner ?? null],
  ending_words: ['integer', ({ content }) => content.ending?.words ?? null],
  search: ['bytes', (post) => post.vector],
  recipients: ['text', (post) => post.recipients],
  skips_quotes: ['boolean', (post) => post.skipsQuotes],
};

const FILES = {
  post_id: 'bigint',
  position: 'integer',
  name: 'text',
  type: 'text',
  size: 'bigint',
  sha256: 'text',
  inline: 'boolean',
};

function headingOf({ id, content }: Written) {
  const { title, introduction, source } = content;
  return { id, title, introduction, source, excerpt: excerptOf(content) };
}

export async function insertPosts(tx: Tx, posts: NewPost[]): Promise<void> {
  await copyRows(tx, 'posts', POSTS, posts);
  await insertContents(tx, await indexPosts(tx, posts));
}

/** Replaces what the posts say. Their places and authors stay. */
export async function rewritePosts(tx: Tx, posts: Written[]): Promise<void> {
  if (posts.length === 0) return;
  const ids = posts.map((post) => post.id);
  const indexed = await indexPosts(tx, posts);
  for (const table of ['post_bodies', 'files', 'post_categories']) {
    await tx.query(`delete from ${table} where post_id = any($1)`, [ids]);
  }
  await tx.query(
    `with rewritten as (
       update posts p set title = r.title, introduction = r.introduction, source = r.source, excerpt = r.excerpt
       from ${recordset(HEADINGS)} where p.id = r.id returning page_id
     )
     update pages set updated_at = now() where id in (select page_id from rewritten)`,
    [JSON.stringify(posts.map(headingOf))],
  );
  await insertContents(tx, indexed);
}

/** The posts of these messages that no person has edited, by message. */
export async function uneditedPosts(sql: Sql, messageIds: number[]) {
  const { rows } = await sql.query<{
    id: number;
    messageId: number;
    opensPage: number | null;
    sectionId: number;
    author: Reader;
    pageId: number | null;
    betterCopyId: number | null;
  }>(
    `select p.id, message_id as "messageId", case when opener_id = p.id then g.id end as "opensPage",
       coalesce(g.section_id, p.section_id) as "sectionId", p.page_id as "pageId", better_copy_id as "betterCopyId",
       (select json_build_object('id', id, 'role', role) from users where id = author_id) as author
     from posts p left join pages g on g.id = p.page_id
     where message_id = any($1) and edited_at is null
       and not exists (select from ticket_posts where post_id = p.id and is_trimmed)`,
    [messageIds],
  );
  return new Map(rows.map((row) => [row.messageId, row]));
}

async function insertContents(tx: Tx, posts: (Written & IndexColumns)[]): Promise<void> {
  await copyRows(tx, 'post_bodies', BODIES, posts);
  const files = posts.flatMap(({ id, content }) =>
    content.files.map((file, position) => ({ ...file, post_id: id, position })),
  );
  await insertRows(tx, 'files', FILES, files);

  const named = posts.flatMap(({ id, content }) =>
    content.categories.map((name, position) => ({ id, name, position })),
  );
  if (named.length === 0) return;
  const rows = recordset({ id: 'bigint', name: 'text', position: 'integer' });
  await tx.query(
    `insert into categories (name)
     select distinct on (lower(name)) name from ${rows}
     where not exists (select from categories c where lower(c.name) = lower(r.name)) order by lower(name), id, position`,
    [JSON.stringify(named)],
  );
  await tx.query(
    `insert into post_categories
     select r.id, c.id, min(position) from ${rows} join categories c on lower(c.name) = lower(r.name) group by 1, 2`,
    [JSON.stringify(named)],
  );
}

export interface Post extends Omit<PostContent, 'reply' | 'isReply' | 'signature' | 'recipients'> {
  id: number;
  messageId: number | null;
  pageId: number | null;
  sectionId: number | null;
  mailId: string | null;
  refs: string[];
  author: Author;
  audience: PostAudience;
  excerpt: string;
  /** With the folds of its page. */
  html: string;
  date: Date;
  editedAt: Date | null;
}

export type PostRow = Omit<Post, 'text' | 'html' | 'document'> & BodyRow;

/** The fields of a `PostRow`, from `posts p join post_bodies b`. */
export const POST_FIELDS = `
  p.id, p.message_id as "messageId", p.page_id as "pageId", p.section_id as "sectionId", p.mail_id as "mailId", p.refs,
  p.title, p.introduction, p.source, p.excerpt, p.audience, p.date, p.edited_at as "editedAt", ${BODY_FIELDS},
  json_build_object('userId', p.author_id, 'address', p.author_address, 'name', p.author_name, 'verified', p.verified) as author,
  array(
    select name from post_categories join categories c on c.id = category_id where post_id = p.id order by position
  ) as categories,
  coalesce((
    select json_agg(json_build_object('name', name, 'type', type, 'size', size, 'sha256', sha256, 'inline', inline) order by position)
    from files where post_id = p.id
  ), '[]') as files`;

type PostKey = 'id' | 'message_id' | 'page_id';

/** Oldest first. */
export async function loadPosts(sql: Sql, access: ReadAccess, by: PostKey, ids: number[]): Promise<Post[]> {
  return renderBodies(sql, access, await loadPostRows(sql, access, by, ids));
}

export type PostAsLines = Omit<Post, 'html' | 'text'> & { lines: Line[] };

/** Much quicker than `loadPosts`, which compares each post with the rest of its page to fold it. */
export async function loadPostsAsLines(sql: Sql, access: ReadAccess, ids: number[]): Promise<PostAsLines[]> {
  const rows = await loadPostRows(sql, access, 'id', ids);
  return rows.map(withDocument).map((post) => ({ ...post, lines: unpack(post.document) }));
}

async function loadPostRows(sql: Sql, access: ReadAccess, by: PostKey, ids: number[]): Promise<PostRow[]> {
  const text = `select ${POST_FIELDS} from posts p join post_bodies b on b.post_id = p.id left join pages g on g.id = p.page_id
    where p.${by} = any($1) and ${readablePost(access)} order by date, p.id`;
  return (await sql.query<PostRow>(text, [ids])).rows;
}
