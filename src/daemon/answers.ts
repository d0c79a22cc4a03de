import type { Feature } from '../site/feature.js';
import type { Site } from '../site/site.js';

export async function openAnswers(_site: Site): Promise<Feature[]> {
  return [];
}
