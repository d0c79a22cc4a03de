import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';
import type { Sql } from '../storage/db.js';

export async function openActions(_site: Site): Promise<Feature[]> {
  return [];
}

/** What a dry run needs: it may read, and writes nothing. */
export async function openActionScreening(_sql: Sql): Promise<Feature[]> {
  return [];
}
