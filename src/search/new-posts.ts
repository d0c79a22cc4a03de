// Indexes posts in the transaction that writes them. The text of their files follows later (indexer.ts).
import { AUTHOR, POSTS_WITH_PAGES } from '../content/browsing.js';
import { type PostContent, postWordsOf } from '../content/post-content.js';
import type { Author } from '../planning/plan-post.js';
import type { Sql } from '../storage/db.js';
import { mayHoldText } from './files/formats.js';
import { vectorOf, type WordTerms, withQuotedTerms, wordTermsOf } from './index-terms.js';
import { POST_LANGUAGE } from './languages.js';
import { formatRecipients, parseRecipients } from './recipients.js';
import { primaryLanguage } from './stemming.js';

export interface PostToIndex {
  id: number;
  content: PostContent;
  /** The terms of `content`, if they were prepared. They are made again if the section has another language. */
  search?: WordTerms | null;
}

export interface IndexColumns {
  vector: Buffer;
  recipients: string | null;
  /** What a reply quotes is found in its parent, if that is on the same page. */
  skipsQuotes: boolean;
}

type Placed = { id: number; language: string; author: Author; recipients: string | null; hasParent: boolean };

/** The rows of `posts` must exist. Content that names no recipients keeps those that the post has. */
export async function indexPosts<Post extends PostToIndex>(tx: Sql, posts: Post[]): Promise<(Post & IndexColumns)[]> {
  if (posts.length === 0) return [];
  const { rows } = await tx.query<Placed>(
    `select p.id, ${POST_LANGUAGE} as language, ${AUTHOR}, case when p.id = any($2) then (
       select coalesce(max(recipients), case count(*) when 0 then '' end) from post_bodies where post_id = p.id
     ) end as recipients,
     (select kind <> 'expected' from thread_links l where l.mail_id = p.refs[1] and l.page_id = p.page_id) is true as "hasParent"
     from ${POSTS_WITH_PAGES} where p.id = any($1)`,
    [posts.map(({ id }) => id), posts.filter(({ content }) => !content.recipients).map(({ id }) => id)],
  );
  const withFiles = posts.filter(({ content }) => content.files.some(mayHoldText)).map(({ id }) => id);
  if (withFiles.length > 0) {
    await tx.query(
      `insert into search_queue select unnest($1::bigint[]), false
       on conflict (post_id) do update set is_stale = search_queue.is_stale`,
      [withFiles],
    );
  }
  const stored = new Map(rows.map((row) => [row.id, row]));
  return posts.map((post) => {
    const { id, content, search } = post;
    const row = stored.get(id);
    if (!row) throw new Error(`post ${id} is not stored`);
    const recipients = content.recipients ? formatRecipients(content.recipients) : row.recipients;
    const skipsQuotes = content.isReply === true && row.hasParent;
    const isPrepared = search?.language === primaryLanguage(row.language);
    const own = isPrepared ? search : wordTermsOf(postWordsOf(content), row.language);
    const words = skipsQuotes ? own : withQuotedTerms(own);
    return { ...post, recipients, skipsQuotes, vector: vectorOf(id, words, row.author, parseRecipients(recipients)) };
  });
}
