// The readable posts that meet a SQL condition, latest first. The index gives its matches in no order, and for a common
// word they are most of the table. So the posts are taken in growing ranges, and the caller stops when it has enough.
import { BODY_SIZE } from '../content/body-rows.js';
import { POSTS_WITH_PAGES } from '../content/browsing.js';
import { readablePost } from '../content/read-permissions.js';
import type { Sql } from '../storage/db.js';
import { blockOf, IDS_PER_BLOCK, PREFIX } from './index-terms.js';
import type { SearchScope } from './scope.js';

/** About how many posts each range has. A last range has all the rest. */
const RANGE_SIZES = [1000, 10_000, 100_000];
/** Looking up more would cost more than it saves. */
const MAX_BLOCKS = 128;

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
  for await (const range of order === 'date' ? dateRanges(sql, scope) : idRanges(sql, scope)) {
    const { rows } = await sql.query<Candidate>(
      `select p.id, coalesce(g.opener_id, p.id) as "openerId", ${BODY_SIZE} as size
       from ${POSTS_WITH_PAGES} join post_bodies b on b.post_id = p.id
       where ${range} and ${condition} and ${readablePost(scope.permissions)}
       order by ${order === 'date' ? 'p.date desc,' : ''} p.id desc`,
    );
    yield rows;
  }
}

async function* idRanges(sql: Sql, scope: SearchScope): AsyncGenerator<string> {
  const { rows } = await sql.query<{ id: number | null }>('select max(id) as id from posts');
  // PostgreSQL does not carry a range over a join, so it is stated for both tables.
  const ids = (comparison: string) => `p.id ${comparison} and b.post_id ${comparison}`;
  let upper = (rows[0]?.id ?? 0) + 1;
  for (const size of RANGE_SIZES) {
    const [first, last] = [blockOf(upper - size), blockOf(upper - 1)];
    if (first <= 0) break;
    const lower = first * IDS_PER_BLOCK;
    const blocks = Array.from({ length: last - first + 1 }, (_, at) => first + at);
    yield `${ids(`>= ${lower}`)} and ${ids(`< ${upper}`)} and ${inBlocks(blocks, scope)}`;
    upper = lower;
  }
  yield ids(`< ${upper}`);
}

async function* dateRanges(sql: Sql, scope: SearchScope): AsyncGenerator<string> {
  let upper = 'infinity';
  for (const size of RANGE_SIZES) {
    const { rows } = await sql.query<{ lower: string; blocks: number[] }>(
      `select lower::text, array(select distinct id / ${IDS_PER_BLOCK} from posts where date >= lower and date < $1) as blocks
       from (select date as lower from posts where date < $1 order by date desc offset $2 limit 1) as bound`,
      [upper, size],
    );
    const [range] = rows;
    if (!range) break;
    yield `p.date >= '${range.lower}' and p.date < '${upper}' and ${inBlocks(range.blocks, scope)}`;
    upper = range.lower;
  }
  yield `p.date < '${upper}'`;
}

/**
 * PostgreSQL expects few posts to have several words together, and would read all that do to find those in a range. The
 * blocks' terms prevent that. Posts of release 1.0.0 lack them until they are indexed anew.
 */
function inBlocks(blocks: number[], { index }: SearchScope): string {
  if (index.hasStalePosts || blocks.length > MAX_BLOCKS) return 'true';
  return `b.search @@ '${blocks.map((block) => PREFIX.block + block).join(' | ')}'::tsquery`;
}
