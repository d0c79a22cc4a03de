import assert from 'node:assert/strict';
import { test } from 'node:test';
import { spool } from '#built/sources/spool.js';
import { INLINE_RAW_BYTES } from '#built/storage/raw.js';
import { MemoryLedger } from './rig.js';

const HEADERS = Buffer.from('Subject: s\n\n');

async function* message(size, atEnd = () => {}) {
  yield HEADERS;
  for (let left = size - HEADERS.length; left > 0; left -= 50_000) yield Buffer.alloc(Math.min(left, 50_000), 'x');
  atEnd();
}

test('keeps a small message in memory and puts a larger one in the blob store', async () => {
  const { blobs, stored } = new MemoryLedger();
  assert.equal((await spool(message(INLINE_RAW_BYTES), blobs, 1e6)).bytes.length, INLINE_RAW_BYTES);
  const { sha256 } = await spool(message(INLINE_RAW_BYTES + 1), blobs, 1e6);
  assert.equal(stored.get(sha256).length, INLINE_RAW_BYTES + 1);
});

for (const limit of [100, 1e6]) {
  test(`takes a message of exactly ${limit} bytes, and reads a longer one to its end without storing it`, async () => {
    const { blobs, stored } = new MemoryLedger();
    for (const size of [limit + 1, limit + 2e6]) {
      assert.deepEqual(await spool(message(size), blobs, limit), { kind: 'oversized', size, headers: HEADERS });
    }
    assert.equal(stored.size, 0);
    assert.notEqual((await spool(message(limit), blobs, limit)).kind, 'oversized');
  });
}

test('fails when the content breaks off, at any size', async () => {
  const { blobs, stored } = new MemoryLedger();
  for (const size of [100, 800_000, 2e6]) {
    await assert.rejects(
      spool(
        message(size, () => assert.fail('cut')),
        blobs,
        1e6,
      ),
      /cut/,
    );
  }
  assert.equal(stored.size, 0);
});
