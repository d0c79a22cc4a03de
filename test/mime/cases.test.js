// Each line of cases/expected.jsonl names a mail, says why it is there, and gives what must be read from it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { read, withCrlf } from './raw-mail.js';

const load = (name, encoding) => readFileSync(new URL(`cases/${name}`, import.meta.url), encoding);
const squeeze = (value) => (typeof value === 'string' ? value.replace(/\s+/g, ' ').trim() : value);
const squeezeAll = (value) => JSON.parse(JSON.stringify(value), (_, inner) => squeeze(inner));
const LINE_ENDS = { LF: (raw) => raw.replaceAll('\r\n', '\n'), CRLF: withCrlf };

for (const line of load('expected.jsonl', 'utf8').trim().split('\n')) {
  const { file, why, has = {}, lacks = {}, attachments = [], ...values } = JSON.parse(line);
  for (const [ends, convert] of Object.entries(LINE_ENDS)) {
    test(`${file} with ${ends}: ${why}`, async () => {
      const mail = await read(convert(load(file, 'latin1')));
      for (const [key, value] of Object.entries(values)) assert.deepEqual(squeezeAll(mail[key]), value, key);
      for (const [key, pieces] of Object.entries(has)) {
        for (const piece of pieces) assert.ok(squeeze(mail[key]).includes(piece), `${key} lacks ${piece}`);
      }
      for (const [key, pieces] of Object.entries(lacks)) {
        for (const piece of pieces) assert.ok(!mail[key].includes(piece), `${key} holds ${piece}`);
      }
      assert.deepEqual(
        mail.attachments.map(({ name, sha256 }) => ({ name, sha256 })),
        attachments,
      );
    });
  }
}
