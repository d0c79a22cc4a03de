import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { copyRows } from '#built/storage/copy.js';
import { createPool } from '#built/storage/pool.js';
import { createDatabase } from '../support/postgres.js';

const TYPES = {
  id: 'integer',
  big: 'bigint',
  flag: 'boolean',
  words: 'text',
  list: 'text[]',
  data: 'jsonb',
  at: 'timestamptz',
  raw: 'bytes',
};
const COLUMNS = Object.fromEntries(Object.entries(TYPES).map(([name, type]) => [name, [type, (row) => row[name]]]));

async function openTable(t) {
  const db = createPool({ connectionString: (await createDatabase(t)).url }, { debug() {} });
  t.after(db.end);
  const columns = Object.entries(TYPES).map(([name, type]) => `${name} ${type === 'bytes' ? 'bytea' : type}`);
  await db.query(`create table things (${columns}, primary key (id))`);
  return db;
}

test('copies values of every type, and nulls, as they are', async (t) => {
  const db = await openTable(t);
  const text = fc.string({ unit: 'binary' }).map((text) => text.replaceAll('\0', ''));
  const values = {
    big: fc.maxSafeInteger(),
    flag: fc.boolean(),
    words: text,
    list: fc.array(text),
    data: fc.oneof(text, fc.integer(), fc.array(text)),
    at: fc.date({ min: new Date('1960-01-01'), max: new Date('9999-01-01'), noInvalidDate: true }),
    raw: fc.uint8Array({ maxLength: 2000, size: 'max' }).map((bytes) => Buffer.from(bytes)),
  };
  const row = fc.record(Object.fromEntries(Object.entries(values).map(([name, value]) => [name, fc.option(value)])));
  const rows = fc.sample(row, { seed: 1, numRuns: 400 }).map((row, id) => ({ id, ...row }));
  await db.transaction(async (tx) => {
    await Promise.all([rows.slice(0, 300), rows.slice(300, 390)].map((some) => copyRows(tx, 'things', COLUMNS, some)));
    await copyRows(tx, 'things', COLUMNS, rows.slice(390));
  });
  assert.deepEqual((await db.query('select * from things order by id')).rows, rows);
});

test('stores nothing when a row is refused, and the connection goes on', async (t) => {
  const db = await openTable(t);
  const rows = Array.from({ length: 5000 }, (_, id) => ({ id, words: 'x'.repeat(999) }));
  const copy = (table, rows) => db.transaction((tx) => copyRows(tx, table, COLUMNS, rows));
  await assert.rejects(copy('things', [{ id: 7 }, ...rows]), /duplicate key/);
  await assert.rejects(copy('nothing', rows), /does not exist/);
  await copy('things', rows.slice(0, 2));
  assert.deepEqual((await db.query('select id from things order by id')).rows, [{ id: 0 }, { id: 1 }]);
});
