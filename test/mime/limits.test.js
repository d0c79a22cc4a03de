import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decoded, file, filesOf, inChunks, mail, measure, multipart, png, read, sha256, text } from './raw-mail.js';

const nest = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, text('Core'));
const padding = (size) => `X-Padding: ${'x'.repeat(size - 13)}\n`;

/** A mail that is exactly at a limit of the given size. */
const AT_LIMIT = [
  ['mimeDepth', 20, 'multiparts', mail(nest(20, (inner) => multipart('mixed', inner)))],
  ['mimeDepth', 20, 'attached messages', mail(nest(20, (inner) => text(mail(inner), 'message/rfc822')))],
  ['parts', 1000, 'parts', mail(multipart('mixed', ...Array(1000).fill(text('x'))))],
  ['headerBytes', 5000, 'a long field', `Subject: Hello\n${padding(4985)}\nWords`],
  ['headerBytes', 5000, 'many short fields', `Subject: Hello\n${'X:1\n'.repeat(1246)}\nWords`],
  ['headerBytes', 5000, "a part's fields", mail(multipart('mixed', `${'X:1\n'.repeat(1245)}${padding(20)}\nWords`))],
  ['imagePixels', 1e8, 'an image under any name', mail(file('a.txt', png(10_000, 10_000)))],
];
for (const [limit, size, what, raw] of AT_LIMIT) {
  test(`reads ${what} at the limit ${limit}, and only the head past it`, async () => {
    for (const input of [raw, inChunks(raw, 1000)]) {
      assert.equal((await decoded(input, { limits: { [limit]: size } })).exceeded, null);
      const { exceeded, mail: found } = await decoded(input, { limits: { [limit]: size - 1 } });
      assert.deepEqual([exceeded, found.subject, found.text, found.attachments], [limit, 'Hello', '', []]);
    }
  });
}

test('stores no file of a mail with too many parts', async () => {
  const raw = mail(multipart('mixed', ...Array(5000).fill(file('a', 'x'))));
  const keepFile = () => assert.fail('a file was stored');
  assert.equal((await decoded(raw, { keepFile })).exceeded, 'parts');
});

test('shows the start of a huge text, and keeps all of it as a file', async () => {
  const huge = 'A line of a very long log.\n'.repeat(100_000);
  const found = await read(inChunks(mail(text(huge)), 65_536));
  assert.ok(found.text.length > 2e6 && found.text.length < 2.2e6);
  assert.deepEqual(filesOf(found), [['body.txt', sha256(huge)]]);
  assert.match(found.warnings.join(), /too long/);
});

test('streams a large file, never reading far ahead of what was stored', async () => {
  const content = Buffer.alloc(12e6, 'abcdefg');
  const open = inChunks(mail(multipart('mixed', text('See'), file('big', content))), 65_536);
  let [position, stored, widestGap] = [0, 0, 0];
  async function* raw() {
    position = 0;
    for await (const chunk of open()) {
      position += chunk.length;
      yield chunk;
    }
  }
  async function* watched(chunks) {
    for await (const chunk of chunks) {
      stored += chunk.length;
      widestGap = Math.max(widestGap, position * 0.74 - stored);
      yield chunk;
    }
  }
  const { mail: found } = await decoded(raw, { keepFile: (chunks) => measure(watched(chunks)) });
  assert.deepEqual(filesOf(found), [['big', sha256(content)]]);
  assert.ok(widestGap < 2e6, `read ${widestGap} bytes ahead`);
});

test('passes on a failure to store a file, and closes the raw message', async () => {
  let openStreams = 0;
  async function* raw() {
    openStreams++;
    try {
      yield* inChunks(mail(multipart('mixed', file('a', 'x'), file('b', Buffer.alloc(6e6)))), 65_536)();
    } finally {
      openStreams--;
    }
  }
  await assert.rejects(decoded(raw, { keepFile: () => Promise.reject(new Error('disk full')) }), /disk full/);
  assert.equal(openStreams, 0);
});

test('passes on a failure of the raw stream, at whichever reading it comes', async () => {
  const open = inChunks(mail(multipart('mixed', text('See'), file('big', Buffer.alloc(5e6)))), 65_536);
  for (const failing of [1, 2, 3]) {
    let readings = 0;
    async function* raw() {
      const fails = ++readings === failing;
      let chunks = 0;
      for await (const chunk of open()) {
        if (fails && ++chunks === 50) throw new Error('bad sector');
        yield chunk;
      }
    }
    await assert.rejects(decoded(raw), /bad sector/);
  }
});

test('names the depth for a nest that has too many parts as well', async () => {
  const raw = mail(nest(60, (inner) => multipart('mixed', inner)));
  assert.equal((await decoded(raw, { limits: { parts: 40 } })).exceeded, 'mimeDepth');
});
