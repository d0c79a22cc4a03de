import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decoded, file, filesOf, inChunks, mail, multipart, png, read, sha256, text } from './raw-mail.js';

const bytes = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece, 'latin1')));
const int = (value) => Buffer.from(Uint32Array.of(value).buffer);
const attribute = (level, id, data) => bytes([level], int(id), int(data.length), data, [0, 0]);
const property = (id, type, data) =>
  bytes(int(id * 0x10000 + type), int(1), int(data.length), data, Buffer.alloc(-data.length & 3));
const unicode = (id, words) => property(id, 0x1f, Buffer.from(`${words}\0`, 'utf16le'));
const properties = (level, id, ...all) => attribute(level, id, bytes(int(all.length), ...all));
const tnef = (...attributes) => bytes(int(0x223e9f78), [1, 0], ...attributes);
const attached = (title, data, ...more) =>
  bytes(
    attribute(2, 0x9002, Buffer.alloc(14)),
    attribute(2, 0x8010, `${title}\0`),
    attribute(2, 0x800f, data),
    properties(2, 0x9005, ...more),
  );
const rtfBody = (packed) => properties(1, 0x9003, property(0x1009, 0x102, packed));
const storedRtf = (rtf) => rtfBody(bytes(int(0), int(0), 'MELA', int(0), rtf));
const winmail = (data, words = '') =>
  mail(multipart('mixed', text(words), file('winmail.dat', data, { 'Content-Type': 'application/ms-tnef' })));

test('takes out files under their long names, in the code page given', async () => {
  const named = bytes(int(0x80010003), Buffer.alloc(16), int(1), int(6), 'a\0b\0\0\0\0\0', int(7));
  const raw = winmail(
    tnef(
      attribute(1, 0x9007, bytes(int(1251), int(0))),
      attached('REPORT~1.DOC', 'one', named, unicode(0x3707, 'Report für März.doc')),
      attached('\xe4\xe0.txt', 'two'),
    ),
    'See the files.',
  );
  const found = await read(raw);
  assert.deepEqual(filesOf(found), [
    ['Report für März.doc', sha256('one')],
    ['да.txt', sha256('two')],
  ]);
  assert.deepEqual([found.text, found.warnings], ['See the files.', []]);
  assert.deepEqual(await read(inChunks(raw, 11)), found);
});

test('shows the HTML inside, with its images', async () => {
  const body = properties(1, 0x9003, property(0x1013, 0x102, '<p>Look <img src="cid:a@x"></p>'));
  const found = await read(winmail(tnef(body, attached('a.png', png(1, 1), unicode(0x3712, 'a@x')))));
  assert.match(found.text, /^Look/);
  assert.equal(found.attachments[0].inline, true);
});

// The example of [MS-OXRTFCP] §3.1.1.
const HELLO_WORLD = Buffer.from(
  '2d0000002b0000004c5a4675f1c5c7a703000a007263706731323542320af32068656c090020627705b06c647d0a800fa0',
  'hex',
);

test('shows compressed RTF only where the mail has no words of its own', async () => {
  assert.equal((await read(winmail(tnef(rtfBody(HELLO_WORLD))))).text, 'hello world');
  assert.equal((await read(winmail(tnef(rtfBody(HELLO_WORLD)), 'Own words'))).text, 'Own words');
});

test('reads the characters of RTF by font and by number', async () => {
  const rtf = String.raw`{\rtf1\ansicpg1252{\fonttbl{\f1\fcharset204 Arial;}}{\*\generator X;}caf\'e9 {\f1 \'e4\'e0}\par \u8364?5}`;
  assert.equal((await read(winmail(tnef(storedRtf(rtf))))).text, 'café да\n€5');
});

test('recovers the HTML that RTF wraps', async () => {
  const rtf = String.raw`{\rtf1\fromhtml1{\*\htmltag84 <b>}\htmlrtf {\b no\htmlrtf0 Bold\htmlrtf }\htmlrtf0 {\*\htmltag92 </b>}}`;
  assert.match((await read(winmail(tnef(storedRtf(rtf))))).html, /<(b|strong)>Bold<\//);
});

test('keeps a damaged file whole, beside what could be read', async () => {
  const cut = tnef(attached('a.txt', 'one'), attached('b.txt', 'x'.repeat(100))).subarray(0, -60);
  const found = await read(winmail(cut));
  assert.deepEqual(filesOf(found), [
    ['a.txt', sha256('one')],
    ['winmail.dat', sha256(cut)],
  ]);
  assert.match(found.warnings.join(), /damaged/);
});

test('refuses a mail one byte past the limit on unpacked bytes', async () => {
  const raw = winmail(tnef(attached('a.txt', 'x'.repeat(60)), attached('b.txt', 'x'.repeat(40))));
  assert.equal((await decoded(raw, { limits: { tnefBytes: 100 } })).exceeded, null);
  assert.equal((await decoded(raw, { limits: { tnefBytes: 99 } })).exceeded, 'tnefBytes');
});
