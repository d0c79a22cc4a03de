import { forgetOldSenderCounts } from '../ledger/senders.js';
import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';

export async function openUpkeep(site: Site): Promise<Feature[]> {
  return [{ chores: [{ name: 'sender counts', everyMs: 3600_000, run: () => forgetOldSenderCounts(site.db) }] }];
}
