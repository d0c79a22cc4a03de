// What PostgreSQL needs during a long backlog, done on a connection of its own. It would otherwise flush the search
// index's pending list inside the commit that fills it, while every other writer waits. And autovacuum comes only once a
// minute, by when the table `backlog` is mostly dead rows that every sweep reads.
import { messageOf } from '../config/errors.js';
import { vacuumBacklog } from '../ledger/backlog.js';
import { flushIndex } from '../search/indexer.js';
import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';

// A longer list is cheaper to merge for each post, but its pages stay in the index's file. So it grows with the site.
const MIN_POSTS = 1200;
const MAX_POSTS = 5000;
const SHARE_OF_POSTS = 1 / 4;

export async function openBacklogMaintenance({ db, log }: Site): Promise<Feature[]> {
  let unflushed = 0;
  let running: Promise<void> | null = null;
  const onCommit: Feature['onCommit'] = async (_change, settled) => {
    const ids = settled.flatMap(({ post }) => post?.id ?? []);
    unflushed += ids.length;
    const limit = Math.min(Math.max((ids[0] ?? 0) * SHARE_OF_POSTS, MIN_POSTS), MAX_POSTS);
    if (running || unflushed < limit) return;
    unflushed = 0;
    running = flushIndex(db)
      .then(() => vacuumBacklog(db))
      .catch((error: unknown) => log.debug('the database was not maintained', { error: messageOf(error) }))
      .finally(() => {
        running = null;
      });
  };
  return [{ onCommit, close: async () => void (await running) }];
}
