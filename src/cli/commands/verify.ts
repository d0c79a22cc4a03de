import type { Command } from 'commander';
import { verifySite } from '../../upkeep/verify.js';
import { onSite } from '../context.js';
import { complain } from '../exit.js';
import { count, type JsonOption, print, printJson } from '../output.js';

export function define(command: Command): void {
  command
    .description('Check that every blob that a row names is there and whole, and that raw mail matches its hash.')
    .option('--quick', 'check presence and sizes, and hash nothing')
    .option('--json', 'print one JSON object for each fault')
    .action(async ({ json, quick = false }: JsonOption & { quick?: boolean }) => {
      const { blobs, faults } = await onSite(command, (site) =>
        verifySite(site, {
          quick,
          report: (fault) => (json ? printJson(fault) : print(`${fault.subject}: ${fault.detail}`)),
        }),
      );
      if (faults > 0) complain(`${count(faults, 'fault')} found; docs/backup.md says how to mend each kind`);
      else if (!json) await print(`The ledger and ${count(blobs, 'blob')} are sound.`);
    });
}
