import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import pg from 'pg';
import { problemWithServer } from '#built/storage/external.js';
import { coreMigrations, migrate } from '#built/storage/migrate.js';
import { databaseExists, openDatabase } from '#built/storage/open.js';
import { isTransient } from '#built/storage/transient.js';
import { freePort } from '../support/ports.js';
import { createDatabase } from '../support/postgres.js';

const log = { debug() {}, warn() {} };
const openUrl = (database) => openDatabase({ database, dataDir: '/nonexistent' }, log);
const changed = (url, parts) => Object.assign(new URL(url), parts).href;
const column = async (db, text) => (await db.query(text)).rows.map((row) => Object.values(row)[0]);

async function open(t) {
  const { url } = await createDatabase(t);
  const db = await openUrl(url);
  t.after(db.close);
  await db.query('create table numbers (n bigint primary key)');
  return { db, url };
}

test('the pool', async (t) => {
  const { db } = await open(t);

  await t.test('gives bigints as numbers, and leaves other users of the driver their strings', async () => {
    const { rows } = await db.query(`select 5000000000 as one, '{0,null,7}'::bigint[] as many`);
    assert.deepEqual(rows, [{ one: 5_000_000_000, many: [0, null, 7] }]);
    const other = new pg.Pool(db.connection);
    assert.deepEqual(await column(other, 'select 1::bigint').finally(() => other.end()), ['1']);
  });

  await t.test('has the server drop the locks of a machine that vanishes', async () => {
    const text = `select setting from pg_settings where name in ('tcp_keepalives_idle', 'tcp_user_timeout') order by name`;
    assert.deepEqual(await db.transaction((tx) => column(tx, text)), ['10', '25000']);
  });

  await t.test('commits work that resolves and rolls back work that throws', async () => {
    await db.transaction((tx) => tx.query('insert into numbers values (1)'));
    const failing = db.transaction((tx) => tx.query('insert into numbers values (2)').then(() => assert.fail('no')));
    await assert.rejects(failing, /no/);
    assert.deepEqual(await column(db, 'select n from numbers'), [1]);
  });

  await t.test('does not call a transaction committed after one of its errors was caught', async () => {
    await assert.rejects(
      db.transaction((tx) => tx.query('select 1/0').catch(() => {})),
      /rolled back/,
    );
  });

  await t.test('refuses a statement that comes after its transaction', async () => {
    const tx = await db.transaction(async (tx) => tx);
    await assert.rejects(tx.query('select 1'), /already ended/);
  });

  await t.test('uses ten connections at most', async () => {
    const ids = await Promise.all(Array.from({ length: 40 }, () => column(db, 'select pg_backend_pid()')));
    assert.ok(new Set(ids.flat()).size <= 10);
  });

  await t.test('survives the loss of a connection in the middle of a transaction', async () => {
    const cut = db.transaction(async (tx) => {
      const [pid] = await column(tx, 'select pg_backend_pid()');
      await db.query('select pg_terminate_backend($1, 30000)', [pid]);
      await tx.query('insert into numbers values (3)');
    });
    await assert.rejects(cut, isTransient);
    assert.deepEqual(await column(db, 'select n from numbers'), [1]);
  });

  await t.test('tells transient errors from errors in the data', async () => {
    const raise = (state) => `do $$ begin raise using errcode = '${state}'; end $$`;
    for (const state of ['40P01', '53100', '57P01', '25006']) await assert.rejects(db.query(raise(state)), isTransient);
    for (const text of ['insert into numbers values (1)', `select '"\\u0000"'::jsonb`, raise('54000'), 'selec']) {
      await assert.rejects(db.query(text), (error) => !isTransient(error));
    }
    assert.ok(isTransient(new Error('posting failed', { cause: Object.assign(new Error(), { code: 'ENOSPC' }) })));
    assert.ok(![null, 'ENOSPC', new TypeError('bug')].some(isTransient));
  });
});

test('migrations', async (t) => {
  const { db, url } = await open(t);
  const adding = (n) => ({ name: `add-${n}`, sql: `insert into numbers values (${n})` });

  await t.test('run once when several processes start together', async (t) => {
    const empty = await createDatabase(t);
    const all = await Promise.all([1, 2, 3].map(() => openUrl(empty.url)));
    const names = await column(all[0], 'select name from postbag_migrations order by name');
    await Promise.all(all.map(({ close }) => close()));
    assert.deepEqual(
      names,
      coreMigrations().map(({ name }) => name),
    );
  });

  await t.test("apply any that is not yet recorded, under their owner's name", async () => {
    assert.deepEqual(await migrate(db, 'counter', [adding(1), adding(3)]), ['add-1', 'add-3']);
    assert.deepEqual(await migrate(db, 'counter', [adding(1), adding(2), adding(3)]), ['add-2']);
    assert.deepEqual(await migrate(db, 'other', [{ name: 'add-1', sql: 'select' }]), ['add-1']);
  });

  await t.test('change nothing when one fails', async () => {
    const list = [adding(7), { name: 'broken', sql: 'selec' }];
    await assert.rejects(migrate(db, 'faulty', list), /migration broken of faulty failed.*syntax error/);
    assert.deepEqual(await column(db, 'select n from numbers order by n'), [1, 2, 3]);
  });

  await t.test('say what to do when a processor has taken the name of a new table', async () => {
    const list = [...coreMigrations(), { name: '997-clash', sql: 'create table numbers ()' }];
    await assert.rejects(migrate(db, 'postbag', list), /"numbers" already exists; .* a migration that renames it/);
  });

  await t.test('keep the batches that were done before a failure, and continue after them', async () => {
    await db.query(
      'create table jobs as select generate_series(1, 10) as n, 0 as runs; alter table jobs add check (n <> 7 or runs = 0)',
    );
    const sql = `-- remaining: select count(*) from jobs where runs = 0
      update jobs set runs = runs + 1 where n in (select n from jobs where runs = 0 order by n limit 3)`;
    const list = [...coreMigrations(), { name: '998-batched', sql }];
    await assert.rejects(migrate(db, 'postbag', list), /998-batched of postbag failed, and the next start continues/);
    assert.deepEqual(await column(db, 'select sum(runs) from jobs'), [6]);
    await db.query('alter table jobs drop constraint jobs_check');
    assert.deepEqual(await migrate(db, 'postbag', list), ['998-batched']);
    assert.deepEqual(await column(db, 'select distinct runs from jobs'), [1]);
  });

  await t.test('report their progress while they run', async (t) => {
    t.mock.timers.enable({ apis: ['setInterval'] });
    const reports = [];
    const sql = `-- remaining: select count(*) from jobs
      delete from jobs where n in (select n from jobs limit 4)`;
    const slow = { ...db, transaction: (work) => db.transaction(work).finally(() => t.mock.timers.tick(2000)) };
    const list = [...coreMigrations(), { name: '998-batched' }, { name: '998-long', sql }];
    await migrate(slow, 'postbag', list, { info: (_, { done, total }) => reports.push(`${done}/${total}`) });
    assert.deepEqual(reports, ['4/10', '8/10', '10/10', '10/10']);
  });

  await t.test('refuse a database that a later version has migrated', async () => {
    await db.query(`insert into postbag_migrations (owner, name, sql) values ('postbag', '999-future', '')`);
    await assert.rejects(openUrl(url), /newer than this version of postbag.*999-future; upgrade postbag/);
  });
});

test('an external database that cannot be used', async (t) => {
  const { db, url } = await open(t);
  const name = new URL(url).pathname.slice(1);
  await db.query(`create database ${name}_latin encoding 'LATIN1' locale 'C' locale_provider libc template template0`);
  await db.query(`create role ${name} login password 'hush'`);

  const cases = {
    'has a wrong password': [{ password: 'hush' }, /authentication failed.*correct the user and password/],
    'does not exist': [{ pathname: 'absent' }, /database "absent" at 127.0.0.1:\d+: .*create it with createdb/],
    'is not listening': [{ port: await freePort() }, /ECONNREFUSED.*start PostgreSQL there/],
    'has no TLS': [{ search: 'sslmode=verify-full' }, /turn TLS on in the server/],
    'names a missing certificate': [{ search: 'sslrootcert=/nonexistent/ca.pem' }, /ca\.pem'; correct the URL/],
    'is not in UTF-8': [{ pathname: `${name}_latin` }, /has the encoding LATIN1.*--encoding=UTF8/],
    'is read-only': [{ search: 'options=-cdefault_transaction_read_only=on' }, /is read-only; point/],
    "is not the role's": [{ username: name, password: 'hush', pathname: 'postgres' }, /make the role its owner/],
  };
  for (const [fault, [parts, message]] of Object.entries(cases)) {
    await t.test(`names the fix, and no password, when it ${fault}`, async () => {
      const target = changed(url, parts);
      const error = await openUrl(target).then(assert.fail, (error) => error);
      assert.match(error.message, message);
      assert.ok(!error.stack.includes(new URL(target).password));
    });
  }
  await db.query(`drop database ${name}_latin`);
  await db.query(`drop role ${name}`);
});

describe('an external database', () => {
  test('is refused before PostgreSQL 14', () => {
    const facts = { encoding: 'UTF8', readOnly: false, mayCreate: true };
    assert.match(problemWithServer({ ...facts, major: 13 }), /upgrade it to 14/);
    assert.equal(problemWithServer({ ...facts, major: 14 }), null);
  });

  test('is taken to exist', () => {
    assert.ok(databaseExists({ database: 'postgres://127.0.0.1/mail', dataDir: '/nonexistent' }));
  });
});
