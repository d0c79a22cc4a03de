import { deleteUnusedFileTexts } from '../search/files/file-texts.js';
import { flushIndex, updateIndex } from '../search/indexer.js';
import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';

export async function openSearch(site: Site): Promise<Feature[]> {
  const periodicTasks: Feature['periodicTasks'] = [
    { name: 'search index', everyMs: 4000, afterEachRun: true, run: (signal) => updateIndex(site, signal) },
    { name: 'search flush', everyMs: 60_000, afterEachRun: true, run: () => flushIndex(site.db) },
    { name: 'file texts', everyMs: 3600_000, run: () => deleteUnusedFileTexts(site.db) },
  ];
  return [{ periodicTasks }];
}
