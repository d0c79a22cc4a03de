// Compiles the source into dist/, beside a copy of the files that it reads at run time.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const compiler = dirname(createRequire(import.meta.url).resolve('@typescript/native/package.json'));

rmSync(join(root, 'dist'), { recursive: true, force: true });
const { status } = spawnSync(process.execPath, [join(compiler, 'bin/tsc')], { cwd: root, stdio: ['ignore', 2, 2] });
if (status !== 0) process.exit(status ?? 1);
for (const folder of ['src', 'processors'].filter((name) => existsSync(join(root, name)))) {
  cpSync(join(root, folder), join(root, 'dist', folder), { recursive: true, filter: (file) => !file.endsWith('.ts') });
}
chmodSync(join(root, 'dist/src/cli/main.js'), 0o755);
