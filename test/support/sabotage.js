// Loaded into a daemon with --import, for faults that no real mail or disk can be relied on to cause. Each lasts as long
// as the file that POSTBAG_TEST_SABOTAGE names is there.
import crypto from 'node:crypto';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { parentPort } from 'node:worker_threads';

function order() {
  try {
    return fs.readFileSync(process.env.POSTBAG_TEST_SABOTAGE, 'utf8');
  } catch {
    return null;
  }
}

const BY_SUBJECT = {
  'Hang the thread'() {
    for (;;);
  },
  'Crash the thread': () => process.exit(9),
  'Kill the process': () => process.kill(process.pid, 'SIGKILL'),
};

// A decoding thread hashes each message's subject for its fingerprint.
if (parentPort) {
  const { hash } = crypto;
  crypto.hash = (algorithm, data, ...rest) => {
    for (const [subject, fault] of Object.entries(BY_SUBJECT)) {
      if (data.includes(subject) && order() === 'poison') fault();
    }
    return hash(algorithm, data, ...rest);
  };
}

// The file holds an error code, such as ENOSPC.
const { open } = fs.promises;
fs.promises.open = (path, flags, ...rest) => {
  const code = String(path).includes('/blobs/') && /w/.test(flags) && order();
  return /^E[A-Z]+$/.test(code)
    ? Promise.reject(Object.assign(new Error(`${code}: ${path}`), { code }))
    : open(path, flags, ...rest);
};
syncBuiltinESMExports();
