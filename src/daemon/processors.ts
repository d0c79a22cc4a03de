import type { Log } from '../config/log.js';
import type { Settings } from '../config/settings.js';
import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';
import type { Sql } from '../storage/db.js';

export async function openProcessors(_site: Site): Promise<Feature[]> {
  return [];
}

/** What a dry run needs of them. `sql` is null where the site has no database yet, and nothing may be written. */
export async function openScreening(_settings: Settings, _log: Log, _sql: Sql | null): Promise<Feature[]> {
  return [];
}
