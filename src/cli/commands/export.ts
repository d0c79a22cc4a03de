import type { Command } from 'commander';
import { eachPost, postJson } from '../../content/export.js';
import { onSite } from '../context.js';
import { printJson } from '../output.js';

export function define(command: Command): void {
  command
    .description('Write all pages and comments, one JSON object a line: each page, then its comments.')
    .option('--json', 'the default')
    .action(() =>
      onSite(command, ({ db }) =>
        db.transaction(async (tx) => {
          for await (const post of eachPost(tx)) await printJson(postJson(post));
        }),
      ),
    );
}
