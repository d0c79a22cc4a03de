// All that is searched of a stored post, for the indexer and for checking a match.
import { BODY_FIELDS, type BodyRow, withDocument } from '../content/body-rows.js';
import { AUTHOR, POSTS_WITH_PAGES } from '../content/browsing.js';
import { type ReadAccess, readablePost } from '../content/read-permissions.js';
import { replyAndSignatureOf, textOf } from '../mime/body/compose.js';
import { unpack } from '../mime/body/document.js';
import type { Author } from '../planning/plan-post.js';
import type { Sql } from '../storage/db.js';
import { MAX_TEXT_LENGTH } from './index-terms.js';
import { POST_LANGUAGE } from './languages.js';

export interface StoredPost extends BodyRow {
  id: number;
  sectionId: number;
  opens: boolean;
  language: string;
  title: string | null;
  introduction: string | null;
  categories: string[];
  author: Author;
  recipients: string | null;
  skipsQuotes: boolean;
  files: { name: string | null; sha256: string; hasText: boolean }[];
  /** Whether each of the conditions that were asked about holds. */
  holds: (boolean | null)[];
}

/** In the order of `ids`. `conditions` are SQL on `posts p`, `pages g` and `post_bodies b`. */
export async function loadStoredPosts(sql: Sql, access: ReadAccess, ids: number[], conditions: string[] = []) {
  const { rows } = await sql.query<StoredPost>(
    `select p.id, coalesce(g.section_id, p.section_id) as "sectionId", coalesce(g.opener_id = p.id, false) as opens,
       ${POST_LANGUAGE} as language, p.title, p.introduction, ${AUTHOR}, b.recipients, ${BODY_FIELDS},
       b.skips_quotes is true as "skipsQuotes",
       array(select name from post_categories join categories c on c.id = category_id where post_id = p.id) as categories,
       coalesce((
         select json_agg(json_build_object(
           'name', name, 'sha256', sha256, 'hasText', (select text is not null from file_texts where sha256 = f.sha256) is true
         ) order by position) from files f where post_id = p.id
       ), '[]') as files,
       array[${conditions.join(', ')}]::boolean[] as holds
     from ${POSTS_WITH_PAGES} join post_bodies b on b.post_id = p.id
     where p.id = any($1) and b.post_id = any($1) and ${readablePost(access)} order by array_position($1, p.id)`,
    [ids],
  );
  return rows;
}

export function searchedTextOf(post: StoredPost): string {
  if (post.packed === null) return (post.oldText ?? '').slice(0, MAX_TEXT_LENGTH);
  const lines = unpack(withDocument(post).document);
  return ((post.skipsQuotes && replyAndSignatureOf(lines)) || textOf(lines)).slice(0, MAX_TEXT_LENGTH);
}

export function labelsOf({ introduction, categories, files }: StoredPost): (string | null)[] {
  return [introduction, ...categories, ...files.map(({ name }) => name)];
}
