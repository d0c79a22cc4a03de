import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import pg from 'pg';
import { searchTerms } from '#built/content/search-terms.js';
import { searchVector } from '#built/content/search-vector.js';
import { createDatabase } from '../support/postgres.js';

test('is blind to case, accents and width', () => {
  assert.deepEqual(searchTerms('Crème BRÛLÉE, Straße; Łódź ＡＢＣ'), ['creme', 'brulee', 'strasse', 'lodz', 'abc']);
});

test('pairs the characters of scripts without spaces, and keeps a kana’s voicing', () => {
  assert.deepEqual(searchTerms('会議室v2。ガス'), ['会議', '議室', '室', 'v2', 'ガス', 'ス']);
});

async function connect(t) {
  const client = new pg.Client((await createDatabase(t)).url);
  await client.connect();
  t.after(() => client.end());
  return client;
}

test('makes the vector that PostgreSQL makes of the same terms', async (t) => {
  const client = await connect(t);
  const word = fc.constantFrom(
    'the ',
    'The',
    'é',
    'e\u0301',
    'ΟΔΟΣ',
    '会議',
    ' ',
    '-',
    '\u00a0',
    'ß',
    'İ',
    '7',
    '\u00ad',
  );
  const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 99 }), fc.string({ unit: word, size: 'medium' }));
  const posts = fc.sample(fc.tuple(text, text, text), { seed: 1, numRuns: 500 });
  posts.push(['', 'a'.repeat(65), `${'я'.repeat(64)} ${'again '.repeat(300)}`]);
  const literal = (fields) =>
    fields
      .flatMap((field, at) => [...searchTerms(field).map((term) => [term, 'ABD'[at]]), []])
      .filter(([term = '']) => [...term].length <= 64)
      .flatMap(([term, weight], at) => (term ? `'${term}':${at + 1}${weight}` : []))
      .join(' ');
  const vectors = posts.map(([title, label, text]) => searchVector({ title, labels: [label, null], text }));
  for (const [at, vector] of vectors.entries()) {
    const { rows } = await client.query('select $1::tsvector::text as ours, $2::text::tsvector::text as theirs', [
      Buffer.from(vector),
      literal(posts[at]),
    ]);
    assert.equal(rows[0].ours, rows[0].theirs);
  }
});

test('keeps a huge text within what a vector holds, and its late words findable', async (t) => {
  const client = await connect(t);
  const wide = (n) => String.fromCodePoint(0x20000 + (n % 40_000), 0x20000 + ((n * 7) % 39_989));
  const numbered = (pad) => Array.from({ length: 300_000 }, (_, n) => n.toString(36).padStart(pad, 'я')).join(' ');
  const texts = [Array.from({ length: 300_000 }, (_, n) => wide(n)).join(''), numbered(1), numbered(40)];
  const vectors = [...texts, `${'word '.repeat(20_000)} late`].map((text) =>
    searchVector({ title: null, labels: [], text }),
  );
  const rows = [];
  for (const vector of vectors) {
    const found = `select length($1::tsvector), $1::tsvector @@ 'late' as late`;
    rows.push(...(await client.query(found, [Buffer.from(vector)])).rows);
  }
  assert.ok(rows.slice(0, 3).every(({ length }) => length > 5000));
  assert.deepEqual(rows[3], { length: 2, late: true });
});
