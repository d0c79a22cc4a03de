// The messages that wait to be planned.
import type { SettingsVersion } from '../config/settings.js';
import type { DigestOrigin, Origin, Release } from '../planning/candidate.js';
import { tryDecompress } from '../storage/compress.js';
import type { Sql } from '../storage/db.js';
import type { StoredRaw } from '../storage/raw.js';
import type { Envelope } from './arrival.js';
import { CLAIMABLE, LEASED_OR_DUE, lockingIn, NEEDS_SCHEDULING, OVERDUE, SCHEDULED_UNTIL } from './leases.js';
import { type RawRow, toStoredRaw } from './raw-mail.js';
import { plannableWith } from './settings-version.js';

export interface BacklogEntry {
  id: number;
  queue: string;
  size: number;
}

/** A message that a worker has claimed. */
export interface ClaimedMessage extends BacklogEntry {
  origin: Origin;
  recordedAt: Date;
  receivedAt: Date;
  oversized: boolean;
  envelope: Envelope | null;
  digest: DigestOrigin | null;
  release: Release | null;
  replay: boolean;
  /** True when a replay will refresh an existing post. */
  posted: boolean;
  attempts: number;
  raw: StoredRaw;
}

const lockedWhere = lockingIn('backlog');

export async function scheduleDueMessages(
  sql: Sql,
  owner: number,
  { limit, idle, version }: { limit: number; idle: boolean; version: SettingsVersion },
): Promise<(BacklogEntry & { passedOver: boolean })[]> {
  const plannable = plannableWith(version);
  const { rows } = await sql.query<BacklogEntry & { passedOver: boolean }>(
    `update backlog set owner = $1, running = false, due_at = ${SCHEDULED_UNTIL}
     where id in (
       select id from backlog
       where (${NEEDS_SCHEDULING} or ${idle && OVERDUE}) and ${plannable}
         and id <= (select max(id) from (select id from backlog where ${LEASED_OR_DUE} and ${plannable} order by id limit $2) as next_rows)
       for update skip locked
     )
     returning id, queue, size, passed_over as "passedOver"`,
    [owner, limit],
  );
  return rows.sort((a, b) => a.id - b.id);
}

/**
 * Claims the messages that no other worker holds and that have had at most `maxAttempts` attempts. Bytes in `cached`
 * are not read again.
 */
export async function claim(
  sql: Sql,
  ids: number[],
  {
    owner,
    maxAttempts,
    cached,
    version,
  }: { owner: number; maxAttempts: number; cached: ReadonlyMap<number, Buffer>; version: SettingsVersion },
): Promise<ClaimedMessage[]> {
  const { rows } = await sql.query<Omit<ClaimedMessage, 'raw'> & RawRow>(
    `with claimed as (
       update backlog set owner = $2, running = true, attempts = attempts + 1, due_at = now() + interval '5 minutes'
       where id in ${lockedWhere(`id = any($1) and attempts <= $3 and ${CLAIMABLE} and ${plannableWith(version)}`)}
       returning id, replay, attempts
     )
     select id, replay, attempts, queue, size, origin, recorded_at as "recordedAt", received_at as "receivedAt", oversized,
       envelope, digest, release, outcome <> 'pending' as posted, sha256, is_compressed as "isCompressed",
       case when id <> all($4) then bytes end as bytes
     from claimed join messages using (id) join raw_mail on message_id = id order by id`,
    [ids, owner, maxAttempts, [...cached.keys()]],
  );
  return rows.map((row) => {
    // Bytes that cannot be decompressed go on as they are, so that a damaged row does not stop its batch.
    const bytes = cached.get(row.id) ?? (row.bytes && row.isCompressed ? tryDecompress(row.bytes) : null);
    if (bytes) row.bytes = bytes;
    row.isCompressed = false;
    return Object.assign(row, { raw: toStoredRaw(row) });
  });
}

/** Releases the messages that need newer settings than these, for a worker that has them. Returns how many. */
export async function releaseOutdated(sql: Sql, ids: number[], version: SettingsVersion): Promise<number> {
  const { rowCount } = await sql.query(
    `update backlog set owner = null, due_at = now(), passed_over = true
     where id in ${lockedWhere(`id = any($1) and not running and not ${plannableWith(version)}`)}`,
    [ids],
  );
  return rowCount ?? 0;
}

/** The messages with more than `attempts` attempts, fewest first. */
export async function withMoreAttempts(sql: Sql, ids: number[], attempts: number) {
  const text = 'select id, attempts from backlog where id = any($1) and attempts > $2 order by attempts, id';
  return (await sql.query<Pick<ClaimedMessage, 'id' | 'attempts'>>(text, [ids, attempts])).rows;
}

/** A transaction may write a message's outcome only if this returned its id. */
export async function removeFromBacklog(tx: Sql, ids: number[]): Promise<Set<number>> {
  const text = `delete from backlog where id in ${lockedWhere('id = any($1)')} returning id`;
  return new Set((await tx.query<{ id: number }>(text, [ids])).rows.map((row) => row.id));
}

/** Releases messages for a later attempt. The current attempt is not counted. */
export async function postpone(sql: Sql, ids: number[], delayMs: number, error: string | null): Promise<void> {
  await sql.query(
    `update backlog set owner = null, running = false, attempts = greatest(attempts - 1, 0), error = $3,
       due_at = now() + $2 * interval '1 millisecond'
     where id in ${lockedWhere('id = any($1)')}`,
    [ids, delayMs, error],
  );
}

/** Counts an error that the message itself caused, and returns how many it has had. */
export async function countFailure(sql: Sql, id: number, error: string): Promise<number> {
  const { rows } = await sql.query<{ strikes: number }>(
    `update backlog set strikes = strikes + 1, error = $2 where id = $1 returning strikes`,
    [id, error],
  );
  return rows[0]?.strikes ?? 0;
}

/** A restart often follows a fix, so postponed messages are tried again at once. */
export async function retryPostponedMail(sql: Sql): Promise<void> {
  await sql.query(`update backlog set due_at = now() where id in ${lockedWhere(`not ${LEASED_OR_DUE}`)}`);
}

/** For a clean shutdown: unfinished attempts are not counted. */
export async function releaseMessageLeases(sql: Sql, owner: number): Promise<void> {
  await sql.query(
    `update backlog set owner = null, attempts = greatest(attempts - running::integer, 0), running = false, due_at = now()
     where id in ${lockedWhere('owner = $1')}`,
    [owner],
  );
}

export async function countBacklog(sql: Sql, queue: string): Promise<number> {
  const text = `select count(*) from backlog where queue = $1 and ${LEASED_OR_DUE}`;
  return (await sql.query<{ count: number }>(text, [queue])).rows[0]?.count ?? 0;
}

/** It does not shorten the file, since that waits for a lock on the whole table. */
export async function vacuumBacklog(sql: Sql): Promise<void> {
  await sql.query('vacuum (skip_locked, truncate false) backlog');
}

/** Whether any message up to `lastId`, or leased to the owner, is due or being processed. */
export async function isBusy(sql: Sql, lastId: number, owner: number, version: SettingsVersion): Promise<boolean> {
  const text = `select 1 from backlog where (id <= $1 or owner = $2) and ${LEASED_OR_DUE} and ${plannableWith(version)} limit 1`;
  return (await sql.query(text, [lastId, owner])).rows.length > 0;
}
