import { readdirSync, readFileSync } from 'node:fs';
import { messageOf } from '../config/errors.js';
import type { Log } from '../config/log.js';
import type { Database, Sql } from './db.js';
import { removeLz4 } from './embedded/compression.js';
import { codeOf, StorageError } from './error.js';
import { isTransient } from './transient.js';

export interface Migration {
  /** Recorded once it is applied, so it never changes. */
  name: string;
  sql: string;
}

/** The owner of the program's own migrations. */
export const CORE = 'postbag';

/** "postbag" in ASCII, as an advisory lock's key. */
const LOCK = '31647739056316775';

const PROGRESS_INTERVAL_MS = 2000;

/** PostgreSQL also gives this for an index or a view. */
const DUPLICATE_TABLE = '42P07';
const NAME_TAKEN_ADVICE =
  'if that is a processor’s, give the processor a migration that renames it, and run that with the earlier release first';

/**
 * A migration with the line `-- remaining: select count(*) from …` is batched. It is one statement that changes a limited
 * number of rows, and it is repeated until it changes none.
 */
const BATCHED = /^-- remaining: (.+)$/m;

// With the connection check, the server gives up a long statement, and its locks, when its client is killed.
const PREPARE = `
  set transaction isolation level read committed;
  set local statement_timeout = 0;
  set local lock_timeout = 0;
  do $$ begin set local client_connection_check_interval = 1000; exception when invalid_parameter_value then end $$;
  select pg_advisory_xact_lock(${LOCK});
  create table if not exists postbag_migrations (
    owner text not null,
    name text not null,
    sql text not null,
    applied_at timestamptz not null default now(),
    primary key (owner, name)
  )`;

export function coreMigrations(): Migration[] {
  const folder = new URL('migrations/', import.meta.url);
  return readdirSync(folder)
    .filter((file) => file.endsWith('.sql'))
    .sort()
    .map((file) => ({
      name: file.slice(0, -'.sql'.length),
      get sql() {
        return readFileSync(new URL(file, folder), 'utf8');
      },
    }));
}

interface Progress {
  migration: string;
  /** Of a batched migration: the rows that this process has changed, and those that were left when it began. */
  done?: number;
  total?: number;
}

/**
 * Applies those of `owner`'s migrations that are not yet recorded, in the order given, and returns their names.
 * They run in one transaction, except that each batch of a batched migration commits. Processes that start together
 * take turns.
 */
export async function migrate(
  db: Database<Sql>,
  owner: string,
  migrations: readonly Migration[],
  log?: Log,
): Promise<string[]> {
  const [first] = await unapplied(db, owner, migrations);
  if (!first) return [];
  const applied: string[] = [];
  let progress: Progress = { migration: first.name };
  const timer = setInterval(
    () => log?.info('upgrading the database; it is safe to interrupt', { ...progress }),
    PROGRESS_INTERVAL_MS,
  );

  /** False when a batch is to be committed first. */
  async function applyPending(tx: Sql): Promise<boolean> {
    await tx.query(PREPARE);
    for (const { name, sql } of await unapplied(tx, owner, migrations)) {
      if (progress.migration !== name) progress = { migration: name };
      try {
        const remaining = owner === CORE ? BATCHED.exec(sql)?.[1] : undefined;
        if (remaining) progress.total ??= Number((await tx.query<{ count: number }>(remaining)).rows[0]?.count);
        const { rowCount } = await tx.query(sql);
        if (remaining && rowCount) {
          progress.done = (progress.done ?? 0) + rowCount;
          return false;
        }
        await removeLz4(tx);
        await record(tx, owner, { name, sql });
        applied.push(name);
      } catch (cause) {
        const state = anyCommitted ? 'the next start continues from there' : 'the database is unchanged';
        const advice = owner === CORE && codeOf(cause) === DUPLICATE_TABLE ? `; ${NAME_TAKEN_ADVICE}` : '';
        const message = `migration ${name} of ${owner} failed, and ${state}: ${messageOf(cause)}${advice}`;
        throw new StorageError(message, { cause, transient: isTransient(cause) });
      }
    }
    return true;
  }

  let anyCommitted = false;
  try {
    while (!(await db.transaction(applyPending))) anyCommitted = true;
    return applied;
  } finally {
    clearInterval(timer);
  }
}

export async function firstMigratedAt(sql: Sql): Promise<Date> {
  const { rows } = await sql.query<{ at: Date | null }>('select min(applied_at) as at from postbag_migrations');
  return rows[0]?.at ?? new Date();
}

async function unapplied(sql: Sql, owner: string, migrations: readonly Migration[]): Promise<Migration[]> {
  const applied = await recorded(sql, owner);
  const unknown = applied.filter((name) => !migrations.some((migration) => migration.name === name));
  if (unknown.length > 0) {
    throw new StorageError(
      `the database is newer than this version of ${owner}, which does not know migration ${unknown.join(', ')}; ` +
        `upgrade ${owner}, or restore a backup made by this version`,
    );
  }
  return migrations.filter(({ name }) => !applied.includes(name));
}

async function recorded(sql: Sql, owner: string): Promise<string[]> {
  const table = await sql.query(`select where to_regclass('postbag_migrations') is not null`);
  if (table.rowCount === 0) return [];
  const { rows } = await sql.query<{ name: string }>(
    'select name from postbag_migrations where owner = $1 order by name',
    [owner],
  );
  return rows.map(({ name }) => name);
}

/** With its text and its true order, a backup can make a processor's tables where that processor is not installed. */
async function record(tx: Sql, owner: string, { name, sql }: Migration): Promise<void> {
  await tx.query(
    'insert into postbag_migrations (owner, name, sql, applied_at) values ($1, $2, $3, clock_timestamp())',
    [owner, name, sql],
  );
}
