import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import pg from 'pg';
import { searchTerms, searchVector } from '#built/content/search-terms.js';
import { createDatabase } from '../support/postgres.js';

test('is blind to case, accents and width', () => {
  assert.deepEqual(searchTerms('Crème BRÛLÉE, Straße; Łódź ＡＢＣ'), ['creme', 'brulee', 'strasse', 'lodz', 'abc']);
});

test('pairs the characters of scripts without spaces, and keeps a kana’s voicing', () => {
  assert.deepEqual(searchTerms('会議室v2。ガス'), ['会議', '議室', '室', 'v2', 'ガス', 'ス']);
});

test('makes of any text a vector that PostgreSQL takes', async (t) => {
  const client = new pg.Client((await createDatabase(t)).url);
  await client.connect();
  t.after(() => client.end());
  const wide = (n) => String.fromCodePoint(0x20000 + (n % 40_000), 0x20000 + ((n * 7) % 39_989));
  const huge = [
    Array.from({ length: 300_000 }, (_, n) => wide(n)).join(''),
    Array.from({ length: 300_000 }, (_, n) => n.toString(36)).join(' '),
  ];
  const texts = [...fc.sample(fc.string({ unit: 'binary', maxLength: 200 }), { seed: 1, numRuns: 500 }), ...huge];
  const vectors = texts.map((text) => searchVector({ title: text.slice(0, 99).toWellFormed(), labels: [null], text }));
  const { rows } = await client.query('select length(v::tsvector) from unnest($1::text[]) as v', [vectors]);
  assert.deepEqual(
    rows.map(({ length }) => length > 0),
    vectors.map((vector) => vector !== ''),
  );
});
