// Works through `search_queue` in small transactions: posts with new files, and posts whose terms are out of date.
import type { Log } from '../config/log.js';
import { loadHeaders } from '../ledger/stored-headers.js';
import type { BlobStore } from '../storage/blobs.js';
import type { Database, Sql } from '../storage/db.js';
import { Extractor } from './files/extractor.js';
import { extractMissingTexts, loadFileTexts } from './files/file-texts.js';
import { vectorOf, wordTermsOf } from './index-terms.js';
import { formatRecipients, parseRecipients } from './recipients.js';
import { labelsOf, loadStoredPosts, searchedTextOf } from './stored-posts.js';
import { foldForSearch, wordsOf } from './words.js';

const BATCH_SIZE = 100;
/** After so long, stale posts wait for the next call, so that `run --once` ends even on a large site. */
const MAX_STALE_WORK_MS = 30_000;

export interface IndexerParts {
  db: Database;
  blobs: BlobStore;
  log: Log;
}

/** New files come first, and the newest posts. It can be interrupted, and several processes can run it at once. */
export async function updateIndex({ db, blobs, log }: IndexerParts, signal: AbortSignal): Promise<void> {
  const deadline = performance.now() + MAX_STALE_WORK_MS;
  const extractor = new Extractor();
  try {
    for (let done = 1; done > 0 && !signal.aborted; ) {
      const { rows } = await db.query<{ id: number; isStale: boolean }>(
        'select post_id as id, is_stale as "isStale" from search_queue order by is_stale, post_id desc limit $1',
        [BATCH_SIZE],
      );
      const ids = rows.filter(({ isStale }) => !isStale || performance.now() < deadline).map(({ id }) => id);
      if (ids.length === 0) {
        if (rows.length > 0) log.info('the search index is being rebuilt', { remaining: await countQueued(db) });
        return;
      }
      await extractMissingTexts({ db, blobs, log, extractor }, ids, signal);
      done = await db.transaction(async (tx) => {
        // A post that someone is rewriting is skipped, so this never waits for a writer, and cannot deadlock with one.
        const claimed = await tx.query<{ id: number }>(
          `delete from search_queue where post_id in (
             select post_id from search_queue join post_bodies using (post_id) where post_id = any($1) for update skip locked
           ) returning post_id as id`,
          [ids],
        );
        await reindex(
          tx,
          blobs,
          claimed.rows.map(({ id }) => id),
        );
        return claimed.rows.length;
      });
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    extractor.close();
  }
}

/** Moves new entries from the index's pending list, which every search reads whole, to their places. */
export async function flushIndex(sql: Sql): Promise<void> {
  await sql.query("select gin_clean_pending_list('post_bodies_search')");
}

export async function countQueued(sql: Sql): Promise<number> {
  return (await sql.query<{ count: number }>('select count(*) from search_queue')).rows[0]?.count ?? 0;
}

/** Makes the terms of the posts from what is stored. The recipients that `isDropped` picks are forgotten. */
export async function reindex(tx: Sql, blobs: BlobStore, ids: number[], isDropped = (_address: string) => false) {
  const oldWords = await loadOldWords(tx, ids);
  const vectors: Buffer[] = [];
  const recipientLists: string[] = [];
  const posts = await loadStoredPosts(tx, 'operator', ids);
  for (const post of posts) {
    const stored = post.recipients ?? (await readRecipients(tx, blobs, post.id));
    const recipients = parseRecipients(stored).filter(({ address }) => !isDropped(address));
    const own = oldWords.get(post.id);
    const text = searchedTextOf(post);
    const body = own ? wordsOf(text).filter((word) => own.has(foldForSearch(word))) : [text];
    const files = await loadFileTexts(tx, post.files);
    const texts = [body.join(' '), ...files.map((file) => file.text)];
    const words = wordTermsOf({ title: post.title, labels: labelsOf(post), texts }, post.language);
    vectors.push(vectorOf(post.id, words, post.author, recipients));
    recipientLists.push(formatRecipients(recipients));
  }
  if (posts.length === 0) return;
  // The driver sends a buffer in binary form, but not an array of them.
  const values = posts.map((_, at) => `(($1::bigint[])[${at + 1}], ($2::text[])[${at + 1}], $${at + 3}::tsvector)`);
  await tx.query(
    `update post_bodies set search = r.search, recipients = r.recipients
     from (values ${values}) as r (id, recipients, search) where post_id = r.id and post_id = any($1)`,
    [posts.map(({ id }) => id), recipientLists, ...vectors],
  );
}

/** A reply of release 1.0.0 is stored as one text. Only its old terms tell its own words from those that it quotes. */
async function loadOldWords(sql: Sql, ids: number[]): Promise<Map<number, Set<string>>> {
  const { rows } = await sql.query<{ id: number; words: string[] }>(
    `select post_id as id, to_json(tsvector_to_array(search)) as words from post_bodies join posts on id = post_id
     where post_id = any($1) and recipients is null and document is null and refs <> '{}' and edited_at is null`,
    [ids],
  );
  return new Map(rows.map(({ id, words }) => [id, new Set(words)]));
}

/** Release 1.0.0 kept them only in the raw mail, which may have been pruned or lost since. */
async function readRecipients(sql: Sql, blobs: BlobStore, postId: number): Promise<string> {
  const { rows } = await sql.query<{ messageId: number; blob: string | null }>(
    `select message_id as "messageId", case when bytes is null then sha256 end as blob
     from posts join raw_mail using (message_id) where id = $1`,
    [postId],
  );
  const [raw] = rows;
  if (!raw || (raw.blob !== null && !(await blobs.stat(raw.blob)))) return '';
  const head = await loadHeaders(sql, blobs, raw.messageId);
  return formatRecipients(head ? [...head.to, ...head.cc] : []);
}

/** For an erasure: takes the addresses, with their names, out of the recipients of other people's posts. */
export async function forgetRecipients(tx: Sql, blobs: BlobStore, addresses: string[]): Promise<void> {
  const { rows } = await tx.query<{ id: number }>(
    `select post_id as id from post_bodies
     where recipients is null or exists (select from unnest($1::text[]) address where strpos(recipients, address) > 0)
     for update`,
    [addresses],
  );
  for (let at = 0; at < rows.length; at += BATCH_SIZE) {
    const ids = rows.slice(at, at + BATCH_SIZE).map(({ id }) => id);
    await reindex(tx, blobs, ids, (address) => addresses.includes(address));
  }
}
