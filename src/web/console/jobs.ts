// BullMQ's two job queues, on either back end. They are only a schedule, so there is nothing here to change.

import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { countEffects } from '../../ledger/statistics.js';
import { Queue } from '../../storage/bullmq.js';
import type { Web } from '../web.js';
import { show } from './screen.js';

const STATES = ['active', 'waiting', 'prioritized', 'failed', 'completed'] as const;
const MAX_JOBS_PER_STATE = 10;
/** While Redis is unreachable, a command would wait for ever. */
const MAX_WAIT_MS = 5000;

export function jobRoutes(app: FastifyInstance, { jobs, site }: Web): void {
  app.get('/jobs', async (request, reply) => {
    const queues = await Promise.all(
      [jobs.mail, jobs.effects].map(async ({ name, producer }) => ({
        name,
        states: await Promise.race([statesOf(producer), sleep(MAX_WAIT_MS, null, { ref: false })]),
      })),
    );
    const view = { queues, backend: site.settings.redis ? 'Redis' : 'PostgreSQL', owed: await countEffects(site.db) };
    return show(reply, 'jobs', { title: request.viewer.t('Jobs'), ...view });
  });
}

async function statesOf(queue: unknown) {
  if (!(queue instanceof Queue)) return null;
  const counts = await queue.getJobCounts(...STATES);
  const listed = async (state: (typeof STATES)[number]) => {
    const jobs = counts[state] ? await queue.getJobs([state], 0, MAX_JOBS_PER_STATE - 1) : [];
    // A job can be removed between the two reads that BullMQ makes of it.
    return { state, count: counts[state] ?? 0, jobs: jobs.filter(Boolean) };
  };
  return Promise.all(STATES.map(listed));
}
