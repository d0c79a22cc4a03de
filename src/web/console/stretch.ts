// Long lists, newest first. They go by id and are not counted, so the last screen of a ledger costs what the first does.
import type { FastifyRequest } from 'fastify';
import type { Stretch } from '../../content/stretches.js';
import { idIn, queryOf } from '../forms.js';
import type { Paging } from '../paging.js';
import { type Query, withQuery } from '../paths.js';

export const ROWS = 50;

/** The rows that `?before=` or `?after=` asks for. `filter` is what the links to the others keep. */
export async function stretchFor<Row extends { id: number }>(
  request: FastifyRequest,
  filter: Query,
  load: (stretch: Stretch) => Promise<Row[]>,
): Promise<{ rows: Row[]; paging: Paging }> {
  const query = queryOf(request);
  const backwards = query.has('after');
  const edge = query.text(backwards ? 'after' : 'before');
  const loaded = await load({ after: edge ? idIn(edge) : undefined, limit: ROWS + 1, newestFirst: !backwards });
  const rows = loaded.slice(0, ROWS).sort((a, b) => b.id - a.id);
  const [ahead, behind] = [loaded.length > ROWS, edge !== ''];
  const pathTo = (more: Query) => withQuery(request.routeOptions.url ?? '', { ...filter, ...more });
  return {
    rows,
    paging: {
      previous: (backwards ? ahead : behind) ? pathTo({ after: rows[0]?.id }) : null,
      next: (backwards ? behind : ahead) ? pathTo({ before: rows.at(-1)?.id }) : null,
    },
  };
}
