// One, two and four daemons on one PostgreSQL and one Redis, with how busy the cores and the writer's lock were.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadSettings } from '#built/config/load.js';
import { openDatabase } from '#built/storage/open.js';
import { startRedis } from '../../test/support/redis.js';
import { describeBusy, percent, report, startClock } from './bench.js';
import { HAM_MESSAGES, hamCopies } from './corpus.js';

const MAILBOXES = 4;
const SAMPLE = `select (select coalesce(sum(amount), 0)::bigint from tallies where measure = 'settled') as settled,
  exists (select from pg_locks where relation = 'content_counters'::regclass) as locked`;

export async function measure(bench, size = 8 * HAM_MESSAGES) {
  const redis = await startRedis();
  bench.after(redis.stop);
  const mailboxes = Array.from({ length: MAILBOXES }, () => bench.mailbox());
  let count = 0;
  for (const text of hamCopies(size))
    mailboxes[Math.floor((count++ * MAILBOXES) / size)].deliver(Buffer.from(text, 'latin1'));
  const queues = mailboxes.map((mailbox) => bench.queue(mailbox, 'imap'));
  // The first run lets Dovecot index its folders, and does not count.
  for (const [run, processes] of [1, 1, 2, 4].entries()) {
    const site = await bench.site({ queues, redis: redis.url, http: null });
    const figures = await drain(site, processes, size);
    if (run > 0) report(`processes: ${processes}, messages: ${size}`, figures);
    await site.remove();
  }
}

async function drain(site, processes, size) {
  const db = await openDatabase(loadSettings(site.file), { debug() {}, info() {}, warn() {}, error() {} });
  try {
    const readClock = startClock();
    const daemons = await Promise.all(Array.from({ length: processes }, () => site.daemon()));
    const samples = [];
    while (!(samples.at(-1)?.settled >= size)) {
      await sleep(100);
      for (const { child, stderr } of daemons)
        assert.equal(child.exitCode, null, child.exitCode && stderr.slice(-2000));
      samples.push((await db.query(SAMPLE)).rows[0]);
    }
    const times = readClock();
    await Promise.all(daemons.map((daemon) => daemon.stop()));
    const locked = percent(samples.filter((sample) => sample.locked).length / samples.length);
    return `${Math.round(size / times.seconds)} a second, ${describeBusy(times)}, writer's lock held ${locked}`;
  } finally {
    await db.close();
  }
}
