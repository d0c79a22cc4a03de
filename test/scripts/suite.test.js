import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { testFiles } from '../../scripts/test/suite.js';
import { folderWith } from '../support/folder-with.js';

const IMPORTS = "const { describe, test } = require('node:test');";

async function countsOf(t, code) {
  const folder = folderWith(t, {
    'deep/one.test.js': `${IMPORTS} ${code}`,
    'run.mjs': `
      import { runSuite, testFiles } from '${new URL('../../scripts/test/suite.js', import.meta.url)}';
      console.error(JSON.stringify(await runSuite(testFiles(['.']), process.stdout)));`,
  });
  // Node runs no tests from inside a test, which it tells by the environment.
  const { stderr } = await promisify(execFile)(process.execPath, ['run.mjs'], { cwd: folder, env: {} });
  return JSON.parse(stderr);
}

const CASES = {
  'each test once, and no suite': [`describe('a', () => { test('b'); test('c', () => { throw 1; }); })`, 1, 1],
  'a skipped or unfinished test as failed': [`test.skip('a'); test('b', (t) => t.skip('')); test.todo('c');`, 0, 3],
  'a file without tests as failed': ['', 0, 1],
  'a file that does not load as failed': ['throw new Error()', 0, 1],
  'a file that fails after its last test as failed': [`test('a'); process.exitCode = 3;`, 1, 1],
};

for (const [what, [code, passed, failed]] of Object.entries(CASES)) {
  test(`counts ${what}`, async (t) => assert.deepEqual(await countsOf(t, code), { passed, failed }));
}

test('refuses a path that holds no tests', (t) => {
  assert.throws(() => testFiles([join(folderWith(t, {}), 'mistyped')]), /no tests in/);
});
