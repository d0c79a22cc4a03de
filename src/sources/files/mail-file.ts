// Reads the messages of one file: a single message or an mbox, either of them perhaps gzipped.
import { createReadStream, readFileSync, type Stats, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { getSystemErrorMap } from 'node:util';
import { createGunzip } from 'node:zlib';
import type { Arrival } from '../../ledger/intake.js';
import type { BlobStore } from '../../storage/blobs.js';
import { INLINE_RAW_BYTES } from '../../storage/raw.js';
import { errorCode } from '../source.js';
import { spool } from '../spool.js';
import type { MailFile } from './listing.js';
import { MboxReader, startsLikeMbox, whyUnreadable } from './mbox.js';

export interface FileMessage {
  arrival: Arrival;
  /** Its position in the file, from 1. */
  number: number;
  last: boolean;
}

interface ReadOptions {
  blobs: BlobStore;
  maxBytes: number;
  /** Told of each run of bytes that is read from the disk. */
  onBytes?: (count: number) => void;
}

/** A fault of one file, as opposed to one of the store that its messages go to. */
export class UnreadableFile extends Error {
  constructor(path: Buffer | string, cause: unknown) {
    super(`${path}: ${describeFileError(cause)}`, { cause });
  }
}

export function describeFileError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (errorCode(error)?.startsWith('Z_')) return `the gzip data is damaged (${error.message})`;
  const known = 'errno' in error && typeof error.errno === 'number' && getSystemErrorMap().get(error.errno);
  return known ? known[1] : error.message;
}

const ONE_MESSAGE = /\.eml(\.gz)?$/i;
const CHUNK_BYTES = 256 * 1024;
/** Enough to tell what a file holds. */
const PEEK_BYTES = 64;

export async function* readMailFile(file: MailFile, place: string, options: ReadOptions): AsyncGenerator<FileMessage> {
  const { blobs, maxBytes, onBytes } = options;
  const stats = statFile(file.path);
  const single = file.delivered || ONE_MESSAGE.test(file.name);
  const only = (raw: Arrival['raw']) => found(raw, place, file.delivered ? stats.mtime : null, 1, true);

  // For a small file, streams and trips through the thread pool cost several times more than the read.
  const small = stats.isFile() && stats.size <= INLINE_RAW_BYTES ? readWhole(file.path, onBytes) : null;
  if (small?.length === stats.size && small.length <= maxBytes && single && !isGzip(small)) {
    yield only({ kind: 'bytes', bytes: small });
    return;
  }

  const bytes = small ? once(small) : readChunks(file.path, onBytes);
  const onDisk = await peek(bytes);
  const { start, chunks } = isGzip(onDisk.start) ? await peek(gunzip(file.path, onDisk.chunks)) : onDisk;
  try {
    const fault = !single && whyUnreadable(start);
    if (fault) throw new UnreadableFile(file.path, fault);
    if (!single && startsLikeMbox(start)) {
      const mbox = new MboxReader(chunks);
      for (let number = 1; !mbox.done; number++) {
        const receivedAt = await mbox.open();
        const raw = await spool(mbox.content(), blobs, maxBytes);
        yield found(
          raw,
          number === 1 && mbox.done ? place : `${place}, message ${number}`,
          receivedAt,
          number,
          mbox.done,
        );
      }
    } else if (single || start.length > 0) {
      yield only(await spool(chunks, blobs, maxBytes));
    }
  } finally {
    // A generator that was never started runs no cleanup, so the file itself is closed as well.
    await chunks.return(undefined);
    await bytes.return(undefined);
  }
}

function found(
  raw: Arrival['raw'],
  place: string,
  receivedAt: Date | null,
  number: number,
  last: boolean,
): FileMessage {
  return { arrival: { raw, place, receivedAt, envelope: null, receipt: null }, number, last };
}

function isGzip(start: Buffer): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

export function statFile(path: Buffer): Stats {
  try {
    return statSync(path);
  } catch (error) {
    throw new UnreadableFile(path, error);
  }
}

function readWhole(path: Buffer, onBytes: ReadOptions['onBytes']): Buffer {
  try {
    const bytes = readFileSync(path);
    onBytes?.(bytes.length);
    return bytes;
  } catch (error) {
    throw new UnreadableFile(path, error);
  }
}

async function* readChunks(path: Buffer, onBytes: ReadOptions['onBytes']): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
      onBytes?.(chunk.length);
      yield chunk;
    }
  } catch (error) {
    throw new UnreadableFile(path, error);
  }
}

async function* once(bytes: Buffer): AsyncGenerator<Buffer> {
  yield bytes;
}

async function* gunzip(path: Buffer, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    // A fault on either side destroys the last stream, and so surfaces here.
    yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    throw error instanceof UnreadableFile ? error : new UnreadableFile(path, error);
  }
}

/** The first bytes, and all the bytes again from the start. */
async function peek(source: AsyncGenerator<Buffer>): Promise<{ start: Buffer; chunks: AsyncGenerator<Buffer> }> {
  let start: Buffer = Buffer.alloc(0);
  while (start.length < PEEK_BYTES) {
    const next = await source.next();
    if (next.done) break;
    start = start.length > 0 ? Buffer.concat([start, next.value]) : next.value;
  }
  async function* again(): AsyncGenerator<Buffer> {
    try {
      yield start;
      yield* source;
    } finally {
      await source.return(undefined);
    }
  }
  return { start, chunks: again() };
}
