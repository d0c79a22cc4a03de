// Shared by the benchmark's parts: a real Dovecot, sites on the embedded PostgreSQL, and timing.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createWriteStream, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { startDovecot } from '../../test/support/dovecot.js';
import { queueOn } from '../../test/support/load.js';
import { freePort } from '../../test/support/ports.js';
import { makeSite } from '../../test/support/site.js';
import { bytesOf, mboxOf } from './corpus.js';

export async function openBench({ runs, previous }) {
  const dovecot = await startDovecot();
  const undo = [dovecot.stop];
  const after = (step) => undo.push(step);
  return {
    runs,
    previous,
    dovecot,
    after,
    mailbox(messages = []) {
      const mailbox = dovecot.mailbox();
      for (const text of messages) mailbox.deliver(bytesOf(text));
      return mailbox;
    },
    /** Default settings, including sender verification, except that anyone may post. */
    queue: (mailbox, protocol, more) => queueOn(dovecot, mailbox, protocol, { verify: undefined, ...more }),
    /** With the site and outgoing mail switched on. Nothing listens at the two other ports, and nothing here needs it to. */
    async site(settings) {
      const [http, smtp, dns] = [await freePort(), await freePort(), await freePort()];
      return makeSite(
        { after },
        {
          database: null,
          http: { listen: `127.0.0.1:${http}` },
          mail: { smtp: `smtp://127.0.0.1:${smtp}`, from: 'postbag@example.org' },
          dns: { servers: [`127.0.0.1:${dns}`] },
          ...settings,
        },
      );
    },
    async close() {
      for (const step of undo.reverse()) await step();
    },
  };
}

/** The function that it returns gives the seconds since, and the seconds that all cores together were busy. */
export function startClock() {
  const busyMs = () => cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0);
  const [started, busyBefore] = [performance.now(), busyMs()];
  return () => ({ seconds: (performance.now() - started) / 1000, busySeconds: (busyMs() - busyBefore) / 1000 });
}

export const percent = (share) => `${Math.round(100 * share)}%`;

export const describeBusy = ({ seconds, busySeconds }) =>
  `cores busy ${percent(busySeconds / seconds / cpus().length)}`;

/** Runs a command that prints a summary, from its start to its exit. */
export async function timeRun(site, args) {
  const node = ['--import', new URL('report-usage.js', import.meta.url).href];
  const readClock = startClock();
  const { code, stdout, stderr } = await site.attempt([...args, '--json'], { node });
  const times = readClock();
  assert.equal(code, 0, stderr.slice(-2000));
  return { ...times, summary: JSON.parse(stdout), ...JSON.parse(/^usage (.*)/m.exec(stderr)[1]) };
}

/**
 * Passes mail to `run` as an mbox in a named pipe, so that none of it is kept in memory or on disk. `run` gets the
 * pipe's path.
 */
export async function throughPipe(site, messages, run) {
  const path = join(site.folder, 'piped.mbox');
  execFileSync('mkfifo', [path]);
  function* chunks() {
    for (const text of messages) yield mboxOf([text]);
  }
  const [result] = await Promise.all([
    run(path),
    pipeline(chunks, createWriteStream(path, { highWaterMark: 2 ** 20 })),
  ]);
  rmSync(path);
  return result;
}

export async function timeImport(site, messages, args = []) {
  const run = await throughPipe(site, messages, (path) => timeRun(site, ['import', path, ...args]));
  assert.deepEqual([run.summary.failed, run.summary.pending], [0, 0]);
  return run;
}

/** The bytes that a site's data takes on disk, without PostgreSQL's write-ahead log. */
export function diskOf(site) {
  return Number.parseInt(execFileSync('du', ['-sk', '--exclude=pg_wal', join(site.folder, 'data')]), 10) * 1024;
}

export const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;

export const addressOf = (site) => `http://${site.settings.http.listen}`;

/** One run on a new store. `rate` is net of a run that finds no mail, and `grossRate` includes the start-up. */
export async function timeNet(bench, { settings, empty, full, args = ['run', '--once'], emptyArgs = args, count }) {
  const site = await bench.site({ ...settings, queues: [empty] });
  await timeRun(site, emptyArgs);
  const idle = await timeRun(site, emptyArgs);
  const emptyDisk = diskOf(site);
  site.configure({ queues: [full] });
  const run = await timeRun(site, args);
  assert.deepEqual([run.summary.messages, run.summary.failed, run.summary.pending], [count, 0, 0]);
  return {
    ...run,
    site,
    rate: count / (run.seconds - idle.seconds),
    grossRate: count / run.seconds,
    emptyDisk,
    disk: diskOf(site),
  };
}

export function percentile(numbers, share) {
  return numbers.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(numbers.length * share) - 1)];
}

export const median = (numbers) => percentile(numbers, 0.5);

export function report(measure, figure) {
  console.log(`  ${measure.padEnd(46)}${figure}`);
}

export function describeTimes(times) {
  return `median ${median(times).toFixed(1)} ms, p95 ${percentile(times, 0.95).toFixed(1)} ms`;
}

export function describeRates(rates) {
  return `${Math.round(median(rates))} a second (${Math.round(Math.min(...rates))} to ${Math.round(Math.max(...rates))})`;
}

export function describeOutcomes({ messages, seconds, problems, warnings, ...counts }) {
  return Object.entries(counts)
    .flatMap(([outcome, count]) => (count > 0 ? `${count} ${outcome}` : []))
    .join(', ');
}
