// What a decoding thread is doing, in shared memory, which can be read even while it hangs.
import type { BlobStore } from '../../storage/blobs.js';

/** The serial number of the task that it began last. Results come in groups, so only this tells which one crashed it. */
export const CURRENT_TASK = 0;
/** Above zero while it waits for the blob store. */
export const STORE_WAITS = 1;
/** Set by the main thread, to make it exit before its next task. */
export const MUST_EXIT = 2;

export function makeProgress(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT));
}

export function withWaitsCounted(store: BlobStore, progress: Int32Array): BlobStore {
  function during<T>(step: 1 | -1, work: Promise<T>): Promise<T> {
    Atomics.add(progress, STORE_WAITS, step);
    return work.finally(() => Atomics.sub(progress, STORE_WAITS, step));
  }

  async function* duringEach(step: 1 | -1, content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const chunks = content[Symbol.asyncIterator]();
    const next = () => during(step, chunks.next());
    try {
      for (let chunk = await next(); !chunk.done; chunk = await next()) yield chunk.value;
    } finally {
      await chunks.return?.();
    }
  }

  return {
    ...store,
    // While the store waits for the next chunk, the time counts as decoding again.
    put: (content) => during(1, store.put(Buffer.isBuffer(content) ? content : duringEach(-1, content))),
    read: (sha256, range) => duringEach(1, store.read(sha256, range)),
  };
}
