import type { Waiting } from '../ledger/backlog.js';
import type { JobQueue, MailJob } from './job-queues.js';

const MOST_MESSAGES = 250;
/** A batch of long mail would keep a quiet queue waiting, and be decoded while the database has nothing to do. */
const MOST_BYTES = 1.5 * 1024 * 1024;

/** One job holds one message when mail trickles, and a batch of one queue when there is a backlog. */
export function scheduleMail(jobs: JobQueue<MailJob>, waiting: Waiting[], { urgent }: { urgent: boolean }): void {
  const batches: (MailJob & { bytes: number })[] = [];
  const open = new Map<string, (typeof batches)[number]>();
  for (const { id, queue, size } of waiting) {
    let batch = open.get(queue);
    if (!batch || batch.ids.length >= MOST_MESSAGES || batch.bytes + size > MOST_BYTES) {
      batch = { queue, ids: [], bytes: 0 };
      open.set(queue, batch);
      batches.push(batch);
    }
    batch.ids.push(id);
    batch.bytes += size;
  }
  jobs.add(batches.map(({ queue, ids }) => ({ name: queue, data: { queue, ids }, urgent })));
}
