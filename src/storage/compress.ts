// Raw mail and bodies are compressed here and not by PostgreSQL, so every build of it can read them.
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';

// On mail, the quickest quality takes less than half the time of the quickest deflate, and its output is a tenth larger.
const QUICKEST = { [constants.BROTLI_PARAM_QUALITY]: constants.BROTLI_MIN_QUALITY };

/** In the Brotli format (RFC 7932). */
export function compress(bytes: Buffer): Buffer {
  return brotliCompressSync(bytes, { params: QUICKEST, chunkSize: bytes.length + constants.Z_MIN_CHUNK });
}

export function decompress(bytes: Buffer): Buffer {
  return brotliDecompressSync(bytes);
}

/** Null if the bytes are damaged. */
export function tryDecompress(bytes: Buffer): Buffer | null {
  try {
    return decompress(bytes);
  } catch {
    return null;
  }
}
