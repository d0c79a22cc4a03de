import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { exampleSettings } from '../../config/example.js';
import { Mistake, messageOf } from '../../config/mistake.js';
import { settingsFile } from '../context.js';
import { print } from '../output.js';

export function define(command: Command): void {
  command
    .description('Write a commented settings file that works as it is: an embedded database, and a drop folder.')
    .option('--force', 'replace a file that is already there')
    .action(async ({ force }: { force?: boolean }) => {
      const file = settingsFile(command);
      const drop = join(dirname(file), 'drop');
      try {
        mkdirSync(dirname(file), { recursive: true });
        // It will soon hold passwords.
        writeFileSync(file, exampleSettings(), { flag: force ? 'w' : 'wx', mode: 0o600 });
        mkdirSync(drop, { recursive: true });
      } catch (error) {
        const exists = error instanceof Error && 'code' in error && error.code === 'EEXIST';
        throw new Mistake(
          exists ? `${file} is already there; --force replaces it` : `cannot write ${file}: ${messageOf(error)}`,
        );
      }
      await print(
        `Wrote ${file}.\nStart \`postbag run\` and put a mail in ${drop}, or first add your mailbox under "queues".`,
      );
    });
}
