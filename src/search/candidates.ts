// The readable posts that meet a SQL condition, latest first. The index gives its matches in no order, and for a common
// word they are most of the table. So the posts are taken in growing ranges, and the caller stops when it has enough.
import { BODY_SIZE } from '../content/body-rows.js';
import { POSTS_WITH_PAGES } from '../content/browsing.js';
import { readablePost } from '../content/read-permissions.js';
import type { Sql } from '../storage/db.js';
import { blockTermOf, IDS_PER_BLOCK } from './index-terms.js';
import type { SearchScope } from './scope.js';

/** About how many posts each range has. A last range has all the rest. */
const RANGE_SIZES = [1000, 10_000, 100_000];

export interface Candidate {
  id: number;
  /** The first post of its page, or itself if it is a comment on a section. */
  openerId: number;
  /** Of its body, in bytes. */
  size: number;
}

export async function* findCandidates(
  sql: Sql,
  scope: SearchScope,
  condition: string,
  order: 'arrival' | 'date',
): AsyncGenerator<Candidate[]> {
  for await (const range of order === 'date' ? dateRanges(sql) : idRanges(sql, scope)) {
    const { rows } = await sql.query<Candidate>(
      `select p.id, coalesce(g.opener_id, p.id) as "openerId", ${BODY_SIZE} as size
       from ${POSTS_WITH_PAGES} join post_bodies b on b.post_id = p.id
       where ${range} and ${condition} and ${readablePost(scope.permissions)}
       order by ${order === 'date' ? 'p.date desc,' : ''} p.id desc`,
    );
    yield rows;
  }
}

/**
 * PostgreSQL expects few posts to have several words together, and would read all that do to find those in a range. The
 * blocks' terms prevent that. Posts of release 1.0.0 lack them until they are indexed anew.
 */
async function* idRanges(sql: Sql, { index }: SearchScope): AsyncGenerator<string> {
  const { rows } = await sql.query<{ id: number | null }>('select max(id) as id from posts');
  // PostgreSQL does not carry a range over a join, so it is stated for both tables.
  const ids = (comparison: string) => `p.id ${comparison} and b.post_id ${comparison}`;
  let upper = (rows[0]?.id ?? 0) + 1;
  for (const size of RANGE_SIZES) {
    const lower = Math.floor((upper - size) / IDS_PER_BLOCK) * IDS_PER_BLOCK;
    if (lower <= 0) break;
    const terms: string[] = [];
    for (let id = lower; id < upper; id += IDS_PER_BLOCK) terms.push(blockTermOf(id));
    const inBlocks = index.hasStalePosts ? 'true' : `b.search @@ '${terms.join(' | ')}'::tsquery`;
    yield `${ids(`>= ${lower}`)} and ${ids(`< ${upper}`)} and ${inBlocks}`;
    upper = lower;
  }
  yield ids(`< ${upper}`);
}

async function* dateRanges(sql: Sql): AsyncGenerator<string> {
  let upper = 'infinity';
  for (const size of RANGE_SIZES) {
    const text = 'select date::text as lower from posts where date < $1 order by date desc offset $2 limit 1';
    const lower = (await sql.query<{ lower: string }>(text, [upper, size])).rows[0]?.lower;
    if (!lower) break;
    yield `p.date >= '${lower}' and p.date < '${upper}'`;
    upper = lower;
  }
  yield `p.date < '${upper}'`;
}
