// Periodic work. The database says whose turn it is, so each chore runs once a period however many processes there are.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../config/mistake.js';
import { claimChore } from '../ledger/chores.js';
import type { Chore } from '../site/feature.js';
import type { Site } from '../site/site.js';

const LONGEST_NAP_MS = 30_000;

export async function doChoreIfDue({ db, log }: Site, chore: Chore, signal: AbortSignal): Promise<void> {
  try {
    if (await claimChore(db, chore.name, chore.everyMs)) await chore.run(signal);
  } catch (error) {
    if (!signal.aborted) log.warn('a chore failed', { chore: chore.name, error: messageOf(error) });
  }
}

export async function keepDoingChore(site: Site, chore: Chore, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await doChoreIfDue(site, chore, signal);
    await sleep(Math.min(chore.everyMs / 4, LONGEST_NAP_MS), null, { signal }).catch(() => {});
  }
}
