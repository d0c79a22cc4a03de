import { randomBytes } from 'node:crypto';
import { mail } from '../../test/support/mail.js';
import { describeOutcomes, report, timeRun } from './bench.js';

export async function measure(bench) {
  const mailbox = bench.mailbox();
  for (let n = 0; n < 20; n++) mailbox.deliver(mail({ files: { [`${n}.bin`]: randomBytes(40e6) } }));
  for (const protocol of ['imap', 'pop3']) {
    const site = await bench.site({ queues: [bench.queue(mailbox, protocol)] });
    const { peakMb, seconds, summary } = await timeRun(site, ['run', '--once']);
    report(
      `twenty 40 MB attachments, ${protocol}`,
      `peak ${Math.round(peakMb)} MB, ${seconds.toFixed(1)} s, ${describeOutcomes(summary)}`,
    );
    await site.remove();
  }
}
