import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openDatabase } from '#built/storage/open.js';
import { anySession, Session, sessionHasEnded } from '#built/storage/session.js';
import { mail } from '../support/mail.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { createDatabase } from '../support/postgres.js';
import { makeSite } from '../support/site.js';
import { until } from '../support/wait.js';

const QUIET = { debug() {}, info() {}, warn() {} };
const open = (database) => openDatabase({ database, dataDir: '/nonexistent' }, QUIET);

const ROUTES = {
  'with options in its URL': async (_, url) => ({
    url: `${url}?options=-c%20statement_timeout%3D60s&application_name=mine`,
  }),
  'behind PgBouncer in session mode': (t, url) => startPgBouncer(t, url, { pool_mode: 'session' }),
  'behind PgBouncer in transaction mode': (t, url) =>
    startPgBouncer(t, url, { pool_mode: 'transaction', default_pool_size: 6, ignore_startup_parameters: 'options' }),
};

for (const [name, route] of Object.entries(ROUTES)) {
  test(`a database ${name}`, async (t) => {
    const site = await makeSite(t);
    await site.sql('select');
    const { url } = await route(t, site.settings.database);
    site.configure({ database: url });

    await t.test('passes check, with a warning only for transaction mode', async () => {
      const findings = await site.json('check');
      const { warnings } = findings.find(({ check }) => check === 'database');
      assert.equal(/transaction mode/.test(warnings.join()), name.includes('transaction'));
      assert.deepEqual(await site.sql(`select queue from bullmq.meta where queue like 'check-%'`), []);
    });

    await t.test('lets a daemon post the mail that a command took, and keeps no lock after a backup', async () => {
      const daemon = await site.daemon();
      assert.equal(daemon.stderr.includes('transaction mode'), name.includes('transaction'));
      assert.equal((await site.attempt(['deliver', '--queue', 'q'], { input: mail({ subject: 'One' }) })).code, 0);
      await site.settled(1);
      // The outcome is logged after its commit.
      await until(
        () => daemon.stderr.includes('"outcome":"page"'),
        () => daemon.stderr,
      );
      await site.cli('backup', 'site.tar');
      const locks = `select from pg_locks where locktype = 'advisory' and mode = 'ShareLock' and objsubid = 1
        and database = (select oid from pg_database where datname = current_database())`;
      assert.deepEqual(await site.sql(locks), []);
      assert.equal(await daemon.stop(), 0);
    });

    await t.test("ends a session's locks, leases and name with the session", async (t) => {
      const db = await open(url);
      t.after(db.close);
      const [first, second] = [await Session.open(db, ['web'], QUIET), await Session.open(db, [], QUIET)];
      t.after(() => second.close());
      const { id } = first;
      const hasEnded = async () => (await db.query(`select where ${sessionHasEnded(id)}`)).rowCount === 1;
      assert.ok(await first.tryLock("the queue's mailbox"));
      assert.equal(await second.tryLock("the queue's mailbox"), null);
      assert.deepEqual([await hasEnded(), await anySession(db, 'web')], [false, true]);
      const snapshots = `select from pg_stat_activity
        where datname = current_database() and application_name like 'postbag session%' and backend_xmin is not null`;
      assert.deepEqual(await site.sql(snapshots), []);

      await first.close();
      await until(
        async () => (await hasEnded()) && !(await anySession(db, 'web')),
        () => 'the end of the session',
      );
      assert.ok(await second.tryLock("the queue's mailbox"));
    });
  });
}

test('says what to change where a pooler cannot serve', async (t) => {
  const { url } = await startPgBouncer(t, (await createDatabase(t)).url, { pool_mode: 'statement' });
  await assert.rejects(open(url), /set pool_mode = session/);
  await assert.rejects(open(`${url}?options=-c%20work_mem%3D8MB`), /unsupported startup parameter.*ALTER ROLE/);
});

test('check fails when a job does not come back', async (t) => {
  const site = await makeSite(t);
  await site.cli('check');
  await site.sql('alter function bullmq.move_to_active rename to broken');
  const { code, stdout } = await site.attempt(['check']);
  assert.equal(code, 1);
  assert.match(stdout, /FAIL {2}job queue: a test job did not come back.*move_to_active/);
});
