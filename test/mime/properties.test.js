import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { simpleParser } from 'mailparser';
import {
  base64,
  decoded,
  file,
  filesOf,
  inChunks,
  mail,
  multipart,
  part,
  read,
  sha256,
  text,
  withCrlf,
} from './raw-mail.js';

const holds = (numRuns, ...property) => fc.assert(fc.asyncProperty(...property), { seed: 2045, numRuns });

const FRAGMENTS = [
  ...[
    '\n',
    '\n',
    '\n\n',
    '\r\n',
    '\r',
    ' ',
    '\0',
    '\xff\xfe',
    '\xed\xa0\x80',
    '\xe9',
    '"',
    '<',
    '>',
    ';',
    '=',
    '=\n',
    '=C3',
  ],
  ...['\n--b\n', '\n--b\n', '\n--b--\n', '\n--c\n', 'From ', '\n>From ', '=?utf-16?b?2AA', '=?x?q?=00', '?=', '\x1b$B'],
  ...[
    '\nFrom: ',
    '\nSubject: ',
    '\nDate: ',
    '\nReferences: ',
    '\nList-Id: ',
    'a@b.c',
    '\nbegin 644 x\n',
    '\nend\n',
    'eJ8+Ig',
  ],
  ...[
    'multipart/mixed; boundary=b',
    'multipart/alternative; boundary=c',
    'multipart/digest; boundary=b',
    'message/rfc822',
  ]
    .concat(['text/html', 'text/calendar', 'text/enriched', 'application/pkcs7-mime', 'text/plain; format=flowed'])
    .flatMap((type) => [`Content-Type: ${type}\n`, `Content-Type: ${type}\n\n`]),
  ...['utf-7', 'utf-16', 'utf-32', 'big5', 'iso-2022-jp', '__proto__'].map(
    (name) => `Content-Type: text/plain; charset=${name}\n`,
  ),
  ...['base64', 'quoted-printable', 'x-uuencode'].map((name) => `Content-Transfer-Encoding: ${name}\n`),
  "Content-Disposition: attachment; filename*0*=utf-16''%00%D8",
];
const anyBytes = fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => Buffer.from(bytes));
const noise = fc.uint8Array({ maxLength: 8 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
const wreck = fc
  .array(fc.oneof({ weight: 8, arbitrary: fc.constantFrom(...FRAGMENTS) }, noise), { maxLength: 40, size: 'max' })
  .map((pieces) => pieces.join(''));
const oddMail = fc.oneof(
  anyBytes,
  wreck,
  wreck.map((rest) => `Content-Type: multipart/mixed; boundary=b\n\n--b\n${rest}`),
  anyBytes.map((rest) => mail(file('winmail.dat', Buffer.concat([Buffer.from('789f3e22000001039000', 'hex'), rest])))),
);

test('any bytes give a result that PostgreSQL can store', () =>
  holds(800, oddMail, async (raw) => {
    JSON.stringify(await read(raw), (_, value) => {
      if (typeof value === 'string') assert.ok(value.isWellFormed() && !value.includes('\0'), JSON.stringify(value));
      return value;
    });
  }));

test('streamed and whole input agree', () =>
  holds(800, oddMail, fc.integer({ min: 1, max: 40 }), async (raw, size) => {
    assert.deepEqual(await decoded(inChunks(raw, size)), await decoded(raw));
  }));

const ALPHABETS = {
  'utf-8': 'aéß€ж語😀',
  'utf-7': 'aé+ж語😀',
  'utf-16': 'aéж語😀',
  'utf-16be': 'aéж語😀',
  'windows-1252': 'abcdeéüñç',
  'iso-8859-2': 'abcłśżčř',
  'iso-8859-7': 'αβγδεζηθ',
  'koi8-r': 'абвгдежПР',
  'windows-1251': 'абвгдежПР',
  'windows-1256': 'ابتثجحخد',
  shift_jis: 'aあいう会議表ソ',
  'euc-jp': 'aあいう会議',
  gb18030: 'a本月报告您好😀',
  big5: 'a本月報告許功',
  'euc-kr': 'a안녕하세요',
};
const escapeWith = (mark) => (byte) => `${mark}${byte.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`;
const hexed = (bytes, mark) => bytes.toString('latin1').replace(/[^a-z]/gs, escapeWith(mark));
const ENCODINGS = {
  base64,
  'quoted-printable': (bytes) =>
    hexed(bytes, '=').replace(/(?:=..|.){20}/g, (run) => (/=.?$/.test(run) ? run : `${run}=\n`)),
  binary: (bytes) => bytes.toString('latin1'),
};
const writing = fc.constantFrom(...Object.entries(ALPHABETS)).chain(([charset, alphabet]) => {
  const word = fc.string({ unit: fc.constantFrom(...alphabet), minLength: 2, maxLength: 8 });
  return fc.record({
    charset: fc.constant(charset),
    words: fc.array(word, { minLength: 3 }).map((all) => all.join(' ')),
  });
});
const encodings = fc.constantFrom(...Object.keys(ENCODINGS));

test('mail in any charset and encoding comes back the same', () =>
  holds(300, writing, encodings, fc.nat(), anyBytes, async ({ charset, words }, encoding, cut, content) => {
    const bytes = iconv.encode(words, charset);
    const halves = [bytes.subarray(0, cut % bytes.length), bytes.subarray(cut % bytes.length)];
    const Subject = `=?${charset}?B?${halves[0].toString('base64')}?=\n =?${charset}?Q?${hexed(halves[1], '=')}?=`;
    const encoded = (fields, data) =>
      part({ ...fields, 'Content-Transfer-Encoding': encoding }, ENCODINGS[encoding](data));
    const name = `filename*0*=${charset}''${hexed(halves[0], '%')};\n filename*1*=${hexed(halves[1], '%')}`;
    // A last CR would be taken for half of the line end before the boundary.
    const data = Buffer.concat([content, Buffer.from('.')]);
    const body = encoded({ 'Content-Type': `text/plain; charset=${charset}` }, bytes);
    const found = await read(
      mail(multipart('mixed', body, encoded({ 'Content-Disposition': `attachment; ${name}` }, data)), { Subject }),
    );
    assert.deepEqual([found.subject, found.text, filesOf(found)], [words, words, [[words, sha256(data)]]]);
  }));

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    anyBytes.map((bytes) => file(`${bytes.length}.bin`, bytes)),
    fc.lorem().map((words) => text(words)),
    fc.array(tie('tree'), { minLength: 1, maxLength: 4 }).map((parts) => multipart('mixed', ...parts)),
  ),
}));

test('finds the files and words that mailparser finds in well-formed mail, with either line end', () =>
  holds(80, tree, async (content) => {
    const raw = mail(content);
    const [lf, crlf, peer] = await Promise.all([read(raw), read(withCrlf(raw)), simpleParser(raw)]);
    const files = peer.attachments.map(({ filename, content: bytes }) => [filename, sha256(bytes)]);
    for (const found of [lf, crlf]) {
      assert.deepEqual(filesOf(found), files);
      assert.deepEqual(found.text.match(/\S+/g), (peer.text ?? '').match(/\S+/g));
    }
    assert.equal(lf.fingerprint, crlf.fingerprint);
  }));
