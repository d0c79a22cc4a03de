import type { Log } from '../config/log.js';
import type { Settings } from '../config/settings.js';
import type { Feature } from '../jobs/feature.js';
import type { Site } from '../jobs/site.js';
import { forgetOldSenderCounts } from '../ledger/senders.js';

/** Everything that joins the pipeline, in the order in which it runs. */
export async function openFeatures(site: Site): Promise<Feature[]> {
  return [{ chores: [{ name: 'sender counts', everyMs: 3600_000, run: () => forgetOldSenderCounts(site.db) }] }];
}

/** What a dry run needs of the features: their screening, without a database. */
export async function openScreening(_settings: Settings, _log: Log): Promise<Feature[]> {
  return [];
}
