// The figures of the status. None of these statements grows with the ledger.
import type { Sql } from '../storage/db.js';

/** The table `tallies` says what each measure counts. */
export interface Tally {
  queue: string;
  measure: 'present' | 'settled' | 'waits' | 'waited';
  label: string;
  amount: number;
}

const LOOSE_ROWS = 500;
const RECENT_MESSAGES = 1000;

export async function loadTallies(sql: Sql): Promise<Tally[]> {
  const { rows } = await sql.query<Tally & { parts: number }>(
    'select queue, measure, label, sum(amount)::bigint as amount, count(*) as parts from tallies group by 1, 2, 3',
  );
  if (rows.reduce((loose, row) => loose + row.parts - 1, 0) > LOOSE_ROWS) await foldTallies(sql);
  return rows;
}

export async function foldTallies(sql: Sql): Promise<void> {
  await sql.query(
    `with folded as (
       delete from tallies where ctid = any(array(select ctid from tallies for update skip locked)) returning *
     )
     insert into tallies select queue, measure, label, sum(amount) from folded group by 1, 2, 3`,
  );
}

export interface Waiting {
  count: number;
  oldestSeconds: number | null;
}

export async function measureBacklog(sql: Sql): Promise<Map<string, Waiting>> {
  const { rows } = await sql.query<Waiting & { queue: string }>(
    `select queue, count(*), date_part('epoch', now() - min(since)) as "oldestSeconds" from backlog group by queue`,
  );
  return new Map(rows.map(({ queue, ...waiting }) => [queue, waiting]));
}

export interface Latency {
  messages: number;
  medianSeconds: number;
  p99Seconds: number;
}

/** From the ledger to an outcome, among the last day's newest messages. Imported and released ones are left out. */
export async function measureLatency(sql: Sql): Promise<Latency | null> {
  const { rows } = await sql.query<Latency>(
    `select count(*) as messages, percentile_disc(0.5) within group (order by seconds) as "medianSeconds",
       percentile_disc(0.99) within group (order by seconds) as "p99Seconds"
     from (
       select date_part('epoch', settled_at - recorded_at) as seconds, recorded_at, origin, release
       from messages order by id desc limit $1
     ) as recent
     where seconds is not null and origin <> 'import' and release is null and recorded_at > now() - interval '1 day'
     having count(*) > 0`,
    [RECENT_MESSAGES],
  );
  return rows[0] ?? null;
}

export interface EffectCounts {
  kind: string;
  owed: number;
  /** The age of the oldest that is owed. */
  oldestSeconds: number | null;
  /** In the last day. */
  failed: number;
}

export async function countEffects(sql: Sql): Promise<EffectCounts[]> {
  const { rows } = await sql.query<EffectCounts>(
    `select kind, count(created_at) as owed, date_part('epoch', now() - min(created_at)) as "oldestSeconds",
       count(*) - count(created_at) as failed
     from (
       select kind, created_at from effects where state = 'owed'
       union all
       select kind, null from effects where state = 'failed' and finished_at > now() - interval '1 day'
     ) as unfinished
     group by kind order by kind`,
  );
  return rows;
}

/** Ages are taken by the database's clock, which also wrote the times. */
export async function databaseTime(sql: Sql): Promise<Date> {
  return (await sql.query<{ now: Date }>('select now()')).rows[0]?.now ?? new Date();
}
