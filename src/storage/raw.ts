/** A raw message: its bytes when it is small, else its name in the blob store, where it is already durable. */
export type StoredRaw = { kind: 'bytes'; bytes: Buffer } | { kind: 'blob'; sha256: string; size: number };

/** A raw message up to this size lives in the database, where a whole batch costs one flush to disk. */
export const INLINE_RAW_BYTES = 512 * 1024;
