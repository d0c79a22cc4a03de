import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { startClock } from './bench.js';

const SCRIPT = fileURLToPath(new URL('public-inbox-import.pl', import.meta.url));

/** Stores, threads and indexes a mailbox's Maildir with public-inbox. `disk` is in bytes. */
export function runPublicInbox(mailbox) {
  const readClock = startClock();
  const output = execFileSync('perl', [SCRIPT, mailbox.path], { stdio: ['ignore', 'pipe', 'pipe'], encoding: 'utf8' });
  return { ...readClock(), disk: Number(output.split(' ').at(-1)) * 1024 };
}
