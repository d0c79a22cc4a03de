// Searches pages, comments and files. The index proposes candidates, and each is checked against the stored post as the
// reader sees it, until the page of results is full.
import { loadPostSummaries, type PostSummary, type Range } from '../content/browsing.js';
import { type Phrase, phrase } from '../planning/phrase.js';
import type { Database, Sql } from '../storage/db.js';
import { type Candidate, findCandidates } from './candidates.js';
import { type Condition, conditionOf } from './conditions.js';
import type { Pattern } from './field.js';
import { PREFIX } from './index-terms.js';
import { type SearchQuery, type TextTerm, wantedText, withPrefixes } from './query.js';
import { loadScope, type Searcher, type SearchScope } from './scope.js';
import { SearchedPost } from './searched-post.js';
import { loadStoredPosts } from './stored-posts.js';
import { hasStems } from './ts-query.js';

export const SORT_ORDERS = ['best', 'newest'] as const;

export interface SearchOptions extends Range {
  sort: (typeof SORT_ORDERS)[number];
  /** After so long, the search gives what it has, with a hint. */
  timeLimitMs?: number;
}

export interface Hit extends PostSummary {
  text: string;
  /** The files whose name or text matches. `text` is null where only the name does. */
  files: { name: string | null; text: string | null }[];
}

export interface SearchResults {
  /** The query that found them: with prefixes, if whole words found nothing. */
  query: SearchQuery;
  /** One post of each page. */
  hits: Hit[];
  /** How many pages were found. With `hasMore`, the search stopped there because it had enough. */
  total: number;
  hasMore: boolean;
  hints: Phrase[];
}

const DEFAULT_TIME_LIMIT_MS = 10_000;
/** So many candidates are read and ranked against each other. The next ones follow them, however well they match. */
const RANKED_TOGETHER = { posts: 200, bytes: 1_000_000 };
const LOADED_TOGETHER = 100;

type SignedCondition = Condition & { isNegated: boolean };

interface Search {
  sql: Sql;
  scope: SearchScope;
  query: SearchQuery;
  groups: SignedCondition[][];
  /** The words by which posts are ranked. None when the newest come first. */
  ranked: TextTerm[];
}

export async function search(db: Database, searcher: Searcher, query: SearchQuery, options: SearchOptions) {
  const nothing: SearchResults = { query, hits: [], total: 0, hasMore: false, hints: query.hints };
  if (query.isInvalid || query.groups.length === 0 || searcher.permissions.sectionIds.length === 0) return nothing;
  if (query.groups.flat().every((term) => term.isNegated && term.kind === 'text')) {
    return { ...nothing, hints: [...query.hints, phrase('Add a word to look for, besides those to leave out.')] };
  }
  const deadline = performance.now() + (options.timeLimitMs ?? DEFAULT_TIME_LIMIT_MS);
  return db.transaction(async (tx) => {
    // Compiling these statements takes longer than running them.
    await tx.query('set local jit = off');
    const scope = await loadScope(tx, searcher);
    const results = await run(tx, scope, query, options, deadline);
    const wider = results.total === 0 && performance.now() < deadline && withPrefixes(query);
    return wider ? run(tx, scope, wider, options, deadline) : results;
  });
}

async function run(sql: Sql, scope: SearchScope, query: SearchQuery, options: SearchOptions, deadline: number) {
  const groups: SignedCondition[][] = [];
  for (const terms of query.groups) {
    const group: SignedCondition[] = [];
    for (const term of terms) group.push({ ...(await conditionOf(sql, scope, term)), isNegated: term.isNegated });
    groups.push(group);
  }
  const hints = [...query.hints, ...groups.flat().flatMap(({ hint }) => hint ?? [])];
  const ranked = options.sort === 'best' ? shownText(query) : [];
  const search = { sql, scope, query, groups, ranked };

  const end = options.offset + options.limit;
  /** The chosen post of each page, by the page's first post. */
  const chosen = new Map<number, number>();
  let hasMore = false;
  for await (const { batch, isLast } of inBatches(candidatesOf(search))) {
    const unseen = batch.filter(({ openerId }) => !chosen.has(openerId));
    for (const { id, openerId } of await rankMatches(search, unseen))
      if (!chosen.has(openerId)) chosen.set(openerId, id);
    hasMore = !isLast && chosen.size > end;
    if (hasMore) break;
    if (!isLast && performance.now() > deadline) {
      hints.push(phrase('The search took too long, so older mail was left out. Add a rarer word, or use before:.'));
      break;
    }
  }
  const hits = await loadHits(search, [...chosen.values()].slice(options.offset, end));
  return { query, hits, total: chosen.size, hasMore, hints } satisfies SearchResults;
}

function shownText(query: SearchQuery): TextTerm[] {
  return wantedText(query).filter(({ field }) => field === 'any' || field === 'subject');
}

/** For ranking, the posts with the words in their subject come first, however old they are. */
async function* candidatesOf({ sql, scope, query, groups, ranked }: Search): AsyncGenerator<Candidate[]> {
  const sqlOf = (each: SignedCondition) => (each.isNegated ? `(${each.sufficient}) is not true` : each.necessary);
  const condition = allOf(groups.map((group) => group.map(sqlOf)));
  if (ranked.length === 0) return yield* findCandidates(sql, scope, condition, 'date');

  const rankedGroups = query.groups.map((group) => ranked.filter((term) => group.some((each) => each === term)));
  const inSubject = allOf(
    rankedGroups.map((terms) => terms.map((term) => hasStems(term, PREFIX.subject, scope.index))),
  );
  yield* findCandidates(sql, scope, `${condition} and ${inSubject}`, 'arrival');
  yield* findCandidates(sql, scope, `${condition} and not (${inSubject})`, 'arrival');
}

function allOf(groups: string[][]): string {
  return groups.flatMap((group) => (group.length > 0 ? `(${group.join(' or ')})` : [])).join(' and ');
}

async function* inBatches(ranges: AsyncIterable<Candidate[]>) {
  const batch: Candidate[] = [];
  let bytes = 0;
  for await (const range of ranges) {
    for (const candidate of range) {
      if (batch.length === RANKED_TOGETHER.posts || bytes >= RANKED_TOGETHER.bytes) {
        yield { batch: batch.splice(0), isLast: false };
        bytes = 0;
      }
      batch.push(candidate);
      bytes += candidate.size;
    }
  }
  yield { batch, isLast: true };
}

/** The candidates that match, best first. Equal ones keep their order. */
async function rankMatches(search: Search, candidates: Candidate[]): Promise<Candidate[]> {
  const { sql, query, groups, ranked } = search;
  const conditions = groups.flat();
  if (ranked.length === 0 && conditions.every(({ check }) => !check)) return candidates;
  const asTyped: Pattern = { words: ranked.flatMap(({ words }) => words), match: 'exact' };
  const scores = new Map<number, number>();
  const ids = candidates.map(({ id }) => id);
  const sufficient = conditions.map((condition) => condition.sufficient);
  const inFiles = query.groups.flat().filter((term) => term.kind === 'text' && term.field === 'any');
  const filesMayMatch = inFiles.some(({ isNegated }) => !isNegated);
  const filesMayExclude = inFiles.some(({ isNegated }) => isNegated);
  for await (const post of readPosts(search, ids, sufficient)) {
    const meets = (condition: SignedCondition) =>
      Boolean(post.stored.holds[conditions.indexOf(condition)] || condition.check?.(post)) !== condition.isNegated;
    const matches = () => groups.every((group) => group.some(meets));
    let isMatch = matches();
    // Files can be long, so they are read only where they can change the answer.
    if ((isMatch ? filesMayExclude : filesMayMatch) && post.stored.files.some(({ hasText }) => hasText)) {
      await post.readFiles(sql);
      isMatch = matches();
    }
    if (isMatch) scores.set(post.stored.id, ranked.length > 0 ? post.score(ranked, asTyped) : 0);
  }
  const scoreOf = ({ id }: Candidate) => scores.get(id) ?? 0;
  return candidates.filter(({ id }) => scores.has(id)).sort((a, b) => scoreOf(b) - scoreOf(a));
}

async function* readPosts({ sql, scope }: Search, ids: number[], conditions: string[] = []) {
  for (let at = 0; at < ids.length; at += LOADED_TOGETHER) {
    const rows = await loadStoredPosts(sql, scope.permissions, ids.slice(at, at + LOADED_TOGETHER), conditions);
    for (const stored of rows) yield new SearchedPost(stored, scope.hidesAddresses);
  }
}

async function loadHits(search: Search, ids: number[]): Promise<Hit[]> {
  const wanted = wantedText(search.query);
  const inText = wanted.filter(({ field }) => field === 'any');
  const inName = wanted.filter(({ field }) => field === 'any' || field === 'filename');
  const teasers = new Map(
    (await loadPostSummaries(search.sql, search.scope.permissions, ids)).map((each) => [each.id, each]),
  );
  const hits: Hit[] = [];
  for await (const post of readPosts(search, ids)) {
    if (inText.length > 0) await post.readFiles(search.sql);
    const files: Hit['files'] = post.files
      .filter(({ content }) => inText.some((term) => content.has(term)))
      .map(({ name, content }) => ({ name, text: content.text }));
    for (const [at, { name }] of post.stored.files.entries()) {
      const isListed = files.some((file) => file.name === name);
      if (!isListed && inName.some((term) => post.fileNames[at]?.has(term))) files.push({ name, text: null });
    }
    const teaser = teasers.get(post.stored.id);
    if (teaser) hits.push({ ...teaser, text: post.body.text, files });
  }
  return hits;
}
