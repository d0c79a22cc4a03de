// A decoding thread. It decodes one message at a time, so that a crash or a hang can be attributed to that message.
import { createHash } from 'node:crypto';
import { constants, getPriority, setPriority } from 'node:os';
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../config/errors.js';
import { contentOf, postWordsOf } from '../../content/post-content.js';
import { isSmallBatch } from '../../ledger/batch-size.js';
import { openRaw } from '../../ledger/raw-mail.js';
import { decode } from '../../mime/decode.js';
import type { KeepFile } from '../../mime/mail.js';
import { wordTermsOf } from '../../search/index-terms.js';
import { openBlobs } from '../../storage/open-blobs.js';
import { isTransient } from '../../storage/transient.js';
import { type DecodeResult, type ResultMessage, toMessage } from './decode-results.js';
import type { DecodeTask, NumberedTask, ThreadData } from './decoder.js';
import { CURRENT_TASK, MUST_EXIT, withWaitsCounted } from './thread-progress.js';

/** Results are collected for this long, since each message to the main thread wakes it. */
const COLLECT_MS = 30;

try {
  // Readers, and whoever holds the writer's lock, get the processor first. Only Linux has a priority for each thread.
  if (process.platform === 'linux') setPriority(Math.min(getPriority() + 5, constants.priority.PRIORITY_LOW));
} catch {
  // A sandbox may forbid it, and the thread works without it.
}

const settings: ThreadData = workerData;
const blobs = settings.blobs && withWaitsCounted(await openBlobs(settings.blobs), settings.progress);

const measure: KeepFile = async (content) => {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { sha256: hash.digest('hex'), size };
};

async function perform(task: DecodeTask): Promise<DecodeResult> {
  const { raw, keepFiles, searchLanguage, arrivedAt, recipients, prefix, suffix } = task;
  const keepFile: KeepFile = blobs && keepFiles ? (content) => blobs.put(content) : measure;
  try {
    const options = { arrivedAt, recipients, prefix, suffix, limits: settings.limits, keepFile };
    const { mail, exceeded } = await decode(openRaw(raw, blobs), options);
    const search = searchLanguage ? wordTermsOf(postWordsOf(contentOf(mail)), searchLanguage) : null;
    return { kind: 'decoded', reading: { mail, exceeded, search } };
  } catch (error) {
    return { kind: 'error', error: messageOf(error), isTransient: isTransient(error) };
  }
}

const batches: NumberedTask[][] = [];

/** Small batches go ahead of large ones, and behind other small ones. */
function enqueue(tasks: NumberedTask[]): void {
  const firstLong = isSmallBatch(tasks) ? batches.findIndex((batch) => !isSmallBatch(batch)) : -1;
  batches.splice(firstLong < 0 ? batches.length : firstLong, 0, tasks);
}

function exitIfAsked(): void {
  if (Atomics.load(settings.progress, MUST_EXIT)) process.exit();
}

async function work(port: MessagePort): Promise<void> {
  for (let tasks = batches[0]; tasks; tasks = batches[0]) {
    exitIfAsked();
    const messages: ResultMessage[] = [];
    const since = performance.now();
    for (let task = tasks.shift(); task; task = performance.now() - since < COLLECT_MS ? tasks.shift() : undefined) {
      exitIfAsked();
      Atomics.store(settings.progress, CURRENT_TASK, task.serial);
      messages.push(toMessage(task.serial, await perform(task)));
    }
    port.postMessage(messages);
    if (tasks.length === 0) batches.splice(batches.indexOf(tasks), 1);
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) enqueue(next.message);
  }
}

parentPort?.on('message', function (this: MessagePort, tasks: NumberedTask[]) {
  enqueue(tasks);
  if (batches.length === 1) void work(this);
});
