import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';
import { openBacklogMaintenance } from './backlog-maintenance.js';
import { openDesk } from './desk.js';
import { openActions } from './open-actions.js';
import { openAnswers } from './open-answers.js';
import { openProcessors } from './open-processors.js';
import { openSearch } from './open-search.js';
import { openUpkeep } from './open-upkeep.js';

/** All features of the pipeline, in the order in which they run. */
export async function openFeatures(site: Site): Promise<Feature[]> {
  const features: Feature[] = [];
  for (const open of [
    openActions,
    openDesk,
    openProcessors,
    openAnswers,
    openUpkeep,
    openSearch,
    openBacklogMaintenance,
  ])
    features.push(...(await open(site)));
  return features;
}
