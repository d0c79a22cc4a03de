import type { BackupSummary } from '../upkeep/backup/format.js';
import { complain } from './exit.js';
import { count, type JsonOption, minute, print, printJson } from './output.js';

/** `aside` keeps off standard output, where the backup itself went. */
export async function reportBackup(
  verb: string,
  summary: BackupSummary,
  { json, aside }: JsonOption & { aside?: boolean },
): Promise<void> {
  const { createdAt, tables, blobs, lostBlobs } = summary;
  const sentence = `${verb} the backup of ${minute(createdAt)} UTC: ${count(tables, 'table')} and ${count(blobs, 'blob')}.`;
  if (aside) process.stderr.write(`${json ? JSON.stringify(summary) : sentence}\n`);
  else await (json ? printJson(summary) : print(sentence));
  if (lostBlobs.length === 0) return;
  complain(
    `it lacks ${count(lostBlobs.length, 'blob')}, missing or damaged when it was made; see \`postbag verify\``,
    2,
  );
}
