import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const LAYERS = [
  ['cli', 'daemon'],
  ['web'],
  ['jobs'],
  ['sources', 'outbox', 'hooks', 'actions', 'trust', 'upkeep'],
  ['site'],
  ['ledger', 'content'],
  ['planning'],
  ['mime'],
  ['storage', 'config', 'i18n'],
];

const root = fileURLToPath(new URL('..', import.meta.url));
const levelOf = (path) => LAYERS.findIndex((folders) => folders.includes(relative(root, path).split('/')[1]));

function importsIn(folder) {
  const files = readdirSync(join(root, folder), { recursive: true }).filter((name) => name.endsWith('.ts'));
  return files.flatMap((name) => {
    const file = join(root, folder, name);
    const targets = [...readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)];
    return targets.map(([, target]) => [file, join(dirname(file), target)]);
  });
}

const named = (pairs) => pairs.map((pair) => pair.map((path) => relative(root, path)).join(' imports '));

test('imports point down the layers, never up', () => {
  const imports = importsIn('src');
  assert.ok(imports.length > 0);
  assert.deepEqual(
    named(imports.filter(([file, target]) => levelOf(target) >= 0 && levelOf(target) < levelOf(file))),
    [],
  );
});

test('the bundled processors reach the rest only through the public entry point', () => {
  assert.deepEqual(
    named(importsIn('processors').filter(([, target]) => !target.startsWith(join(root, 'processors')))),
    [],
  );
});
