import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';
import { openAnswers } from './answers.js';
import { openProcessors } from './processors.js';
import { openUpkeep } from './upkeep.js';

/** Everything that joins the pipeline, in the order in which it runs. */
export async function openFeatures(site: Site): Promise<Feature[]> {
  return [...(await openProcessors(site)), ...(await openAnswers(site)), ...(await openUpkeep(site))];
}
