import { setFlagsFromString } from 'node:v8';

// Node.js 20 has no tier between the baseline compiler and the costly optimiser, which would take a quarter of all
// processor time from a backlog. With these flags it waits longer, also for small functions, and inlines less.
const NODE_20_FLAGS = [
  '--interrupt-budget=400000',
  '--max-bytecode-size-for-early-opt=0',
  '--max-inlined-bytecode-size=150',
  '--max-inlined-bytecode-size-cumulative=300',
];

export function tuneV8(): void {
  // On a machine with much memory, V8 lets the heap grow to three times its live size before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  if (process.versions.v8.startsWith('11.')) setFlagsFromString(NODE_20_FLAGS.join(' '));
}
