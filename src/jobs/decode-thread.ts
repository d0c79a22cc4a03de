// A decoding thread. It takes one message at a time, so that a crash or a hang is known to be that message's.
import { createHash } from 'node:crypto';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../config/mistake.js';
import { vectorOfMail } from '../content/writing.js';
import { openRaw } from '../ledger/raw-mail.js';
import { decode } from '../mime/decode.js';
import type { KeepFile } from '../mime/mail.js';
import { openBlobs } from '../storage/open-blobs.js';
import { isTransient } from '../storage/transient.js';
import { type DecodeResult, type Reply, toReply } from './decode-replies.js';
import type { DecodeTask, ThreadData } from './decoder.js';

/** Answers wait this long for company, since each crossing wakes the main thread. */
const LINGER_MS = 30;

const settings: ThreadData = workerData;
const blobs = settings.blobs && (await openBlobs(settings.blobs));

const measure: KeepFile = async (content) => {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { sha256: hash.digest('hex'), size };
};

async function perform({ raw, keepFiles, arrivedAt, recipients, prefix, suffix }: DecodeTask): Promise<DecodeResult> {
  const keepFile: KeepFile = blobs && keepFiles ? (content) => blobs.put(content) : measure;
  try {
    const options = { arrivedAt, recipients, prefix, suffix, limits: settings.limits, keepFile };
    const { mail, exceeded } = await decode(openRaw(raw, blobs), options);
    return { kind: 'decoded', reading: { mail, exceeded, search: keepFiles ? vectorOfMail(mail) : new Uint8Array() } };
  } catch (error) {
    return { kind: 'fault', error: messageOf(error), passing: isTransient(error) };
  }
}

let turn = Promise.resolve();
parentPort?.on('message', (tasks: DecodeTask[]) => {
  turn = turn.then(async () => {
    const replies: Reply[] = [];
    let since = performance.now();
    for (const task of tasks) {
      Atomics.add(settings.begun, 0, 1);
      replies.push(toReply(await perform(task)));
      if (task !== tasks.at(-1) && performance.now() - since < LINGER_MS) continue;
      parentPort?.postMessage(replies.splice(0));
      since = performance.now();
    }
  });
});
