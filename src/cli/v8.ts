// These flags are set while code runs, so each must be a threshold that V8 reads once for a decision. The optimiser's
// own limits, such as those of inlining, are not: it reads them twice, on another thread, and aborts if they differ.
import { setFlagsFromString } from 'node:v8';

// On a machine with much memory, V8 lets the heap grow to three times its live size before it collects.
const HEAP_FLAGS = ['--heap-growing-percent=50'];

// Node.js 20 has no tier between the baseline compiler and the costly optimiser, which would take a quarter of all
// processor time from a backlog. With these flags it waits longer, also for small functions.
const NODE_20_FLAGS = ['--interrupt-budget=400000', '--max-bytecode-size-for-early-opt=0'];

export const V8_FLAGS = process.versions.v8.startsWith('11.') ? [...HEAP_FLAGS, ...NODE_20_FLAGS] : HEAP_FLAGS;

export function tuneV8(): void {
  for (const flag of V8_FLAGS) setFlagsFromString(flag);
}
