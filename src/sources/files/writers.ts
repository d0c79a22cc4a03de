import { lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';

const OPEN_FOR_WRITING = 0o200;

/**
 * The names of the files in a folder that some process holds open for writing. Linux shows this in /proc, for the
 * processes that this user may inspect; elsewhere the answer is empty. `folder` is a real path.
 */
export async function namesBeingWritten(folder: string): Promise<Set<string>> {
  const names = new Set<string>();
  for (const pid of entries('/proc').filter((name) => /^\d+$/.test(name))) {
    for (const descriptor of entries(`/proc/${pid}/fd`)) {
      const link = `/proc/${pid}/fd/${descriptor}`;
      try {
        const path = readlinkSync(link);
        if (dirname(path) === folder && lstatSync(link).mode & OPEN_FOR_WRITING) names.add(basename(path));
      } catch {
        // It has been closed since it was listed.
      }
    }
    await nextTurn();
  }
  return names;
}

function entries(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
