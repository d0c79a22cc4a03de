import { execFileSync } from 'node:child_process';
import { POSTBAG } from '../../test/support/site.js';
import { median, report } from './bench.js';

function time(...args) {
  const started = performance.now();
  execFileSync(process.execPath, args);
  return performance.now() - started;
}

export async function measure() {
  const runs = Array.from({ length: 31 }, () => [time('-e', '0'), time(POSTBAG, '--help')]);
  const [bare, help] = [0, 1].map((at) => median(runs.map((run) => run[at])));
  report('postbag --help', `${Math.round(help)} ms, ${(help / bare).toFixed(2)} × node -e 0`);
}
