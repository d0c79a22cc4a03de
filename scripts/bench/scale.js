// The corpus once and ten times over, beside public-inbox: the rate, the memory, the disk, and a quiet queue beside that
// backlog.
import { mail } from '../../test/support/mail.js';
import { until } from '../../test/support/wait.js';
import { describeBusy, describeOutcomes, describeRates, median, megabytes, report, timeNet } from './bench.js';
import { HAM_MESSAGES, hamCopies, sizeOfCopies } from './corpus.js';
import { runPublicInbox } from './public-inbox.js';

export async function measure(bench, size = 10 * HAM_MESSAGES) {
  await compare(bench, Math.ceil(size / 10));
  await measureQuietQueue(bench, await compare(bench, size));
}

async function compare(bench, count) {
  const [nothing, mailbox] = [bench.mailbox(), bench.mailbox(hamCopies(count))];
  const way = { empty: bench.queue(nothing, 'imap'), full: bench.queue(mailbox, 'imap'), count };
  const [ours, theirs] = [[], []];
  // The first run lets Dovecot index its folder, and does not count.
  await (await timeNet(bench, way)).site.remove();
  for (let run = 0; run < bench.runs; run++) {
    const peer = runPublicInbox(mailbox);
    const netSeconds = peer.seconds - runPublicInbox(nothing).seconds;
    theirs.push({ ...peer, grossRate: count / peer.seconds, rate: count / netSeconds });
    ours.push(await timeNet(bench, way));
    await ours.at(-1).site.remove();
  }

  const all = (runs, name) => runs.map((run) => run[name]);
  report(`${count} messages`, describeOutcomes(ours[0].summary));
  for (const [name, label] of Object.entries({ grossRate: 'with start-up', rate: 'net of start-up' })) {
    const ratio = median(ours.map((run, at) => run[name] / theirs[at][name]));
    report(`  ${label}`, `${describeRates(all(ours, name))}, ${ratio.toFixed(2)} × public-inbox`);
    report('    public-inbox', describeRates(all(theirs, name)));
  }
  reportProcessorTime(ours, theirs, count);
  const raw = sizeOfCopies(count);
  const describeDisk = (bytes) => `${megabytes(bytes)}, ${(bytes / raw).toFixed(2)} × the raw mail`;
  report('  disk without WAL', describeDisk(median(all(ours, 'disk'))));
  report('    less an empty site', describeDisk(median(ours.map(({ disk, emptyDisk }) => disk - emptyDisk))));
  report('    public-inbox', describeDisk(median(all(theirs, 'disk'))));
  report('  peak memory', `${Math.round(Math.max(...all(ours, 'peakMb')))} MB`);
  return way;
}

/** Of the last runs. While the cores are busy, a higher rate needs less of this. */
function reportProcessorTime(ours, theirs, count) {
  const [run, peer] = [ours.at(-1), theirs.at(-1)];
  const each = (seconds) => `${((1000 * seconds) / count).toFixed(2)} ms`;
  const { decoding, main, runtime } = run.threads;
  report('  processor time for a message', `${each(run.busySeconds)}, ${describeBusy(run)}`);
  report('    decoding threads', each(decoding));
  report('    main thread', each(main));
  report("    V8's compiler and garbage collector", each(runtime));
  report('    PostgreSQL, Dovecot and all else', each(run.busySeconds - decoding - main - runtime));
  report('    public-inbox', `${each(peer.busySeconds)}, ${describeBusy(peer)}`);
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
