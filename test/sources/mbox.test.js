import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import fc from 'fast-check';
import { MboxReader } from '#built/sources/files/mbox.js';

const FROM = 'From ada@example.org Thu Jan  1 10:00:00 2015\n';

async function split(text, chunkBytes = 65_536) {
  const bytes = Buffer.from(text, 'latin1');
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const reader = new MboxReader(chunks());
  const messages = [];
  while (!reader.done) {
    messages.push({ date: await reader.open(), text: (await buffer(reader.content())).toString('latin1') });
  }
  return messages;
}
const texts = async (...options) => (await split(...options)).map(({ text }) => text);

test('gives back exactly what an mboxrd writer was given, wherever the chunks end', async () => {
  const line = fc.constantFrom(
    '',
    'text',
    'caf\xe9',
    'x'.repeat(900),
    'y'.repeat(5000),
    '>From me',
    '>>From me',
    'a >From b',
    'To: x',
    FROM.trim(),
  );
  const bodies = fc.array(fc.array(line, { maxLength: 12 }), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(
    bodies,
    fc.constantFrom('\n', '\r\n'),
    fc.integer({ min: 5, max: 3000 }),
    async (all, end, size) => {
      const messages = all.map((body) => ['Subject: s', '', ...body, ''].join(end));
      const mbox = messages.map((text) => FROM.trim() + end + text.replace(/^(?=>*From )/gm, '>') + end).join('');
      assert.deepEqual(await texts(mbox, size), messages);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

const BODIES = {
  'a sentence': 'Hello\n\nFrom here on it is easy.\nNote: really\n',
  'a dated line without headers': 'Hello\n\nFrom Monday Thu Jan  1 10:00:00 2015\nwe are closed.\n',
  'a pasted patch': 'See:\n\nFrom 0123abcd Mon Sep 17 00:00:00 2001\nFrom: Ada <ada@example.org>\nSubject: [PATCH]\n',
};
for (const [name, body] of Object.entries(BODIES)) {
  test(`does not split at an unquoted "From " that begins ${name}`, async () => {
    const message = `Subject: s\n\n${body}`;
    assert.deepEqual(await texts(`${FROM}${message}\n${FROM}${message}`), [message, message]);
  });
}

const FROM_LINES = {
  'From - Thu Jan 01 10:00:00 2015': '2015-01-01T10:00:00.000Z',
  'From ada at example.org  Thu Jan  1 10:00:00 2015': '2015-01-01T10:00:00.000Z',
  'From 1489@xxx Thu Jan 01 10:00:00 +0200 2015': '2015-01-01T08:00:00.000Z',
  'From ada@example.org Thu, 1 Jan 2015 10:00:00 -0100': '2015-01-01T11:00:00.000Z',
  'From mboxrd@z Thu Jan  1 00:00:00 1970': null,
  'From 0123abcd Mon Sep 17 00:00:00 2001': null,
  'From nobody': null,
};
for (const [line, date] of Object.entries(FROM_LINES)) {
  test(`splits at "${line}"`, async () => {
    const message = { date: date && new Date(date), text: 'Subject: s\n\ntext\n' };
    assert.deepEqual(await split(`${line}\n${message.text}\n`.repeat(2)), [message, message]);
  });
}

test('splits where the writer left out the blank line', async () => {
  assert.deepEqual(await texts(`${FROM}A: 1\n\none\n${FROM}A: 2\n\ntwo`), ['A: 1\n\none\n', 'A: 2\n\ntwo']);
});
