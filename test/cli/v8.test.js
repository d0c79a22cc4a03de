import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { V8_FLAGS } from '#built/cli/v8.js';

const node = async (...args) => (await promisify(execFile)(process.execPath, args)).stdout;

// Keeps the optimiser busy with new functions, and switches between two sets of flags meanwhile.
function switchWhileCompiling(flagSets) {
  const { setFlagsFromString } = require('node:v8');
  let switches = 0;
  for (let round = 0; round < 300; round++) {
    const steps = Array.from({ length: 20 }, (_, step) => `x = (x * ${step + 3} + ${round}) | 0;`).join('');
    const hot = new Function(`const inner = (x) => { ${steps} return x; }; return (x) => inner(x) + inner(x + 1);`)();
    for (let call = 0; call < 20_000; call++) {
      hot(call);
      if (call % 200 === 0) setFlagsFromString(flagSets[switches++ % 2]);
    }
  }
  console.log(switches);
}

test('the flags that tune V8 can change while it compiles', async () => {
  const options = await node('--v8-options');
  const defaults = V8_FLAGS.map((flag) => options.match(new RegExp(`default: (${flag.split('=')[0]}=\\S+)`))[1]);
  const flagSets = JSON.stringify([V8_FLAGS.join(' '), defaults.join(' ')]);
  assert.equal(await node('--eval', `(${switchWhileCompiling})(${flagSets})`), '30000\n');
});
