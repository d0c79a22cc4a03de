// Every change that emits events goes through here. The change and its events share one transaction.
import type { Anchor } from '../planning/anchor.js';
import type { Database, Tx } from '../storage/db.js';
import { announce } from '../storage/session.js';
import { type NewEvent, recordEvents } from './events.js';

/** A change to users, sections or actions. It leaves pages and posts alone. */
export interface RecordChange {
  tx: Tx;
  /** Who makes the change: an address, `settings`, `cli:NAME` or `processor:NAME`. */
  actor: string;
  emit(name: string, anchor: Anchor, more?: Partial<Pick<NewEvent, 'actor' | 'messageId' | 'detail'>>): void;
}

/** A change that may also touch pages and posts. */
export interface Change extends RecordChange {
  nextId(kind: 'pages' | 'posts'): number;
}

/** "record" in ASCII, as an advisory lock's key. */
const RECORDS_LOCK = '125779852685924';
/** "batch" in ASCII. */
const BATCHES_LOCK = '422541812584';

/** Pages and posts have one writer at a time, so this waits for a batch of mail that is being committed. */
export function changeContent<T>(db: Database, actor: string, work: (change: Change) => Promise<T>): Promise<T> {
  return withEvents(db, actor, (change) => withContentLock(change, work));
}

/** The same for a batch of mail. Batches wait for each other first, so only one is ever ahead of a person's change. */
export function changeContentInBatch<T>(db: Database, work: (change: Change) => Promise<T>): Promise<T> {
  return withEvents(db, 'mail', async (change) => {
    // A batch's queries use keys. An import outgrows the table statistics, and PostgreSQL would then scan whole tables.
    await change.tx.query(
      `set local enable_seqscan = off; set local jit = off; select pg_advisory_xact_lock(${BATCHES_LOCK})`,
    );
    return withContentLock(change, work);
  });
}

async function withContentLock<T>(change: RecordChange, work: (change: Change) => Promise<T>): Promise<T> {
  const { tx } = change;
  const { rows } = await tx.query<{ pages: number; posts: number }>(
    'select pages, posts from content_counters for update',
  );
  const [counters] = rows;
  if (!counters) throw new Error('the database has lost the row of its table "content_counters"');
  const before = { ...counters };
  const result = await work({ ...change, nextId: (kind) => ++counters[kind] });
  if (counters.posts !== before.posts || counters.pages !== before.pages) {
    await tx.query('update content_counters set pages = $1, posts = $2', [counters.pages, counters.posts]);
  }
  return result;
}

/** For a change of records that also rewrites posts, as deleting their author does. */
export async function lockContent({ tx }: RecordChange): Promise<void> {
  await tx.query('select from content_counters for update');
}

/** These changes wait only for each other, never for mail. */
export function changeRecords<T>(db: Database, actor: string, work: (change: RecordChange) => Promise<T>): Promise<T> {
  return withEvents(db, actor, async (change) => {
    await change.tx.query(`select pg_advisory_xact_lock(${RECORDS_LOCK})`);
    return work(change);
  });
}

class Rollback<T> extends Error {
  constructor(readonly result: T) {
    super('a dry run');
  }
}

/** Runs `work` without the writer's lock and rolls it back. `work` must change nothing but the database. */
export function dryRun<T>(db: Database, work: (change: RecordChange) => Promise<T>): Promise<T> {
  return resultOfRollback(
    db.transaction(async (tx) => {
      throw new Rollback(await work({ tx, actor: 'dry run', emit() {} }));
    }),
  );
}

/** As `dryRun`, but under the writer's lock, so that `work` may also add pages and posts. */
export function previewContent<T>(db: Database, work: (change: Change) => Promise<T>): Promise<T> {
  return resultOfRollback(
    changeContent(db, 'preview', async (change) => {
      throw new Rollback(await work(change));
    }),
  );
}

function resultOfRollback<T>(transaction: Promise<never>): Promise<T> {
  return transaction.catch((error: unknown) => {
    if (error instanceof Rollback) return error.result;
    throw error;
  });
}

function withEvents<T>(db: Database, actor: string, work: (change: RecordChange) => Promise<T>): Promise<T> {
  return db.transaction(async (tx) => {
    const events: NewEvent[] = [];
    const result = await work({
      tx,
      actor,
      emit: (name, anchor, more) =>
        events.push(Object.assign({ name, anchor, actor, messageId: null, detail: null }, more)),
    });
    if (events.length > 0) {
      await announce(tx, 'work');
      await recordEvents(tx, events);
    }
    return result;
  });
}
