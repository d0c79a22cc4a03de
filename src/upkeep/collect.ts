// Removes the blobs that no row names.
import { setTimeout as sleep } from 'node:timers/promises';
import { lockForRemoval, usedAmong } from '../ledger/blob-uses.js';
import type { Site } from '../site/site.js';
import type { BlobStore } from '../storage/blobs.js';
import type { Sql } from '../storage/db.js';

/** A blob is stored before the row that names it, and nothing takes this long between the two. */
export const GRACE_MS = 24 * 3600_000;

const LOOKED_UP_AT_ONCE = 2000;
/** No mail is taken while these are removed. */
const REMOVED_AT_ONCE = 25;
const TRIES_FOR_A_LULL = 50;

export interface Collected {
  count: number;
  bytes: number;
  /** Why it stopped early: a running backup or `verify`, or mail that gave it no pause. */
  postponedBy: 'backup' | 'mail' | null;
}

interface Options {
  /** A blob that was stored again since then is spared. */
  touchedBefore: Date;
  dryRun: boolean;
  signal: AbortSignal;
}

type Blob = NonNullable<Awaited<ReturnType<BlobStore['stat']>>>;

export async function collectBlobs(
  site: Pick<Site, 'db' | 'blobs'>,
  candidates: AsyncIterable<Blob> | Iterable<Blob>,
  options: Options,
): Promise<Collected> {
  const collected: Collected = { count: 0, bytes: 0, postponedBy: null };
  for await (const old of oldAmong(candidates, options)) {
    const unused = await unusedAmong(site.db, old);
    while (unused.length > 0) {
      options.signal.throwIfAborted();
      const some = unused.splice(0, REMOVED_AT_ONCE);
      const removed = options.dryRun ? some : await removeInLull(site, some, options);
      if (typeof removed === 'string') return { ...collected, postponedBy: removed };
      collected.count += removed.length;
      for (const { size } of removed) collected.bytes += size;
    }
  }
  return collected;
}

async function* oldAmong(blobs: AsyncIterable<Blob> | Iterable<Blob>, { touchedBefore, signal }: Options) {
  const held: Blob[] = [];
  for await (const blob of blobs) {
    signal.throwIfAborted();
    if (blob.touchedAt < touchedBefore && held.push(blob) === LOOKED_UP_AT_ONCE) yield held.splice(0);
  }
  if (held.length > 0) yield held;
}

async function unusedAmong(sql: Sql, blobs: Blob[]): Promise<Blob[]> {
  const used = await usedAmong(
    sql,
    blobs.map(({ sha256 }) => sha256),
  );
  return blobs.filter(({ sha256 }) => !used.has(sha256));
}

/** Rows and dates are looked at again under the lock, since either may have changed. */
async function removeInLull(
  { db, blobs }: Pick<Site, 'db' | 'blobs'>,
  some: Blob[],
  { touchedBefore, signal }: Options,
) {
  const removeIfOld = async ({ sha256 }: Blob) => {
    const blob = await blobs.stat(sha256);
    if (!blob || !(blob.touchedAt < touchedBefore)) return [];
    await blobs.remove(sha256);
    return [blob];
  };
  for (let tries = 1; ; tries++) {
    const result = await db.transaction(async (tx) => {
      const leave = await lockForRemoval(tx);
      if (leave !== 'granted') return leave;
      return (await Promise.all((await unusedAmong(tx, some)).map(removeIfOld))).flat();
    });
    if (result !== 'mail' || tries === TRIES_FOR_A_LULL) return result;
    await sleep(100, null, { signal });
  }
}
