import { setFlagsFromString } from 'node:v8';

/**
 * The V8 of Node.js 20 has no tier between its baseline compiler and its costly optimiser, which in a backlog's first
 * seconds takes a quarter of all processor time from the work. These settings halve that. Later versions have such a tier.
 */
export function easeCompiler(): void {
  if (process.versions.v8.startsWith('11.')) setFlagsFromString('--no-turbo-inlining --interrupt-budget=150000');
}
