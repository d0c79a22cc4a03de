// The corpus ten times over: the rate, the memory, the site at that size, and a quiet queue beside that backlog.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { mail } from '../../test/support/mail.js';
import { until } from '../../test/support/wait.js';
import { describeOutcomes, describeRates, median, percentile, report, timeNet } from './bench.js';
import { ham, withNewIds } from './corpus.js';

const WORDS = [
  'the',
  'linux',
  'spam',
  'razor server',
  'perl module',
  'apt rpm',
  '"new york"',
  'cafe',
  'zaurus',
  'sequence',
];
const REQUESTS = 200;

export async function measure(bench) {
  const small = ham();
  const large = Array.from({ length: 10 }, (_, copy) => withNewIds(small, copy)).flat();
  const empty = bench.queue(bench.mailbox(), 'imap');
  const sizes = [small, large].map((messages) => {
    return { empty, full: bench.queue(bench.mailbox(messages), 'imap'), count: messages.length, runs: [] };
  });
  let site;
  // The first round lets Dovecot index its folders, and does not count.
  for (let run = 0; run <= Math.min(bench.runs, 3); run++) {
    for (const size of sizes) {
      await site?.remove();
      const result = await timeNet(bench, size);
      site = result.site;
      if (run > 0) size.runs.push(result);
    }
  }
  const [one, ten] = sizes.map(({ runs }) => ({
    rates: runs.map(({ rate }) => rate),
    peak: median(runs.map(({ peakMb }) => peakMb)),
  }));
  report(`${small.length} messages`, `${describeRates(one.rates)}, peak ${Math.round(one.peak)} MB`);
  report(`${large.length} messages`, `${describeRates(ten.rates)}, peak ${Math.round(ten.peak)} MB`);
  report(
    '',
    `${(median(ten.rates) / median(one.rates)).toFixed(2)} × the rate, ${(ten.peak / one.peak).toFixed(2)} × the memory`,
  );
  report('', describeOutcomes(sizes[1].runs[0].summary));

  await measureSite(site);
  await site.remove();
  await measureQuietQueue(bench, sizes[1]);
}

async function measureSite(site) {
  const pages = await site.json('pages', 'list');
  const longest = pages.reduce((a, b) => (b.comments > a.comments ? b : a));
  const daemon = await site.daemon();
  const kinds = {
    'a page': (n) => `/articles/${n % 10 === 0 ? longest.id : pages[(n * 7919) % pages.length].id}`,
    'a section list': (n) => `/sections/news?page=${1 + ((n * 37) % 500)}`,
    'a search': (n) => `/search?q=${encodeURIComponent(WORDS[n % WORDS.length])}`,
  };
  for (const [name, pathOf] of Object.entries(kinds)) {
    const times = [];
    for (let n = 0; n < REQUESTS; ) {
      const started = performance.now();
      const response = await fetch(`http://${site.settings.http.listen}${pathOf(n)}`);
      await response.arrayBuffer();
      if (response.status === 429) await sleep(1000 * Number(response.headers.get('retry-after') ?? 1));
      else {
        assert.equal(response.status, 200, pathOf(n++));
        times.push(performance.now() - started);
      }
    }
    report(name, `median ${median(times).toFixed(1)} ms, p95 ${percentile(times, 0.95).toFixed(1)} ms`);
  }
  await daemon.stop();
}

async function measureQuietQueue(bench, backlog) {
  const quiet = bench.mailbox();
  const site = await bench.site({ queues: [backlog.full, bench.queue(quiet, 'imap')] });
  const daemon = await site.daemon();
  let [posted, busy] = [0, 0];
  daemon.child.stderr.on('data', (text) => {
    posted += text.split('@quiet.example"').length - 1;
    busy += text.split('"outcome"').length - 1;
  });
  await until(() => busy > 0);
  const times = [];
  while (busy < backlog.count * 0.9) {
    const started = performance.now();
    quiet.deliver(mail({ id: `${times.length}@quiet.example` }));
    await until(() => posted > times.length);
    times.push(performance.now() - started);
  }
  await daemon.stop();
  report(
    'a quiet queue beside that backlog',
    `median ${Math.round(median(times))} ms, at most ${Math.round(Math.max(...times))} ms, of ${times.length} mails`,
  );
}
