import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { exportOf, readComment, readComments, readerTestFor } from '#built/hooks/context/reading.js';
import { makeWeb } from '../support/http.js';
import { mail } from '../support/mail.js';
import { NEWS, OPEN_QUEUE } from '../support/site.js';
import { openApi } from './api/client.js';
import { sha256Of } from './world.js';

const web = await makeWeb(
  { after },
  { sections: [NEWS], queues: [OPEN_QUEUE], users: [{ nick: 'mia', email: 'mia@example.org', role: 'associate' }] },
);
const file = Buffer.from('The margin is 40%.');
await web.post(mail({ id: 'q@example.net', subject: 'Price', body: 'Can I get a discount?' }));
await web.post(
  mail({
    from: 'Secretname <mia@example.org>',
    subject: 'Re: Price',
    refs: ['q@example.net'],
    body: 'A secretword on the price.',
    files: { 'secretfile.bin': file },
  }),
);
await web.test.sql("update posts set audience = 'staff' where id = 2");
const [stranger, staff] = [await web.visitor(null), await web.visitor('mia')];

test('a note, its author and its file are on the site for staff only', async () => {
  for (const path of ['/articles/1', '/comments/2', '/search?q=price+secretword', '/authors', '/authors/2']) {
    assert.match((await staff.get(path)).text, /Secretname/, path);
    assert.doesNotMatch((await stranger.get(path)).text, /Secretname|secretword on|secretfile/, path);
  }
  assert.match((await staff.get('/search?q=secretword')).text, /Internal note/);
  assert.equal((await staff.get(`/files/${sha256Of(file)}`)).status, 200);
  assert.equal((await stranger.get(`/files/${sha256Of(file)}`)).status, 404);
});

test('a note is counted for staff only, and is in no feed', async () => {
  assert.match((await staff.get('/sections/news')).text, /1 comment/);
  assert.doesNotMatch((await stranger.get('/sections/news')).text, /1 comment/);
  assert.doesNotMatch((await staff.get('/articles/1/feed.atom')).text, /secret/i);
});

test('the API marks a note', async () => {
  const call = await (await openApi(web)).as('mia');
  assert.equal((await call('GET /comments/2')).json.note, true);
  assert.equal((await call('GET /pages/1')).json.comments, 1);
});

test('processors get no note, and are told that only staff may read it', async () => {
  const site = { db: web.db, settings: web.settings };
  assert.equal(await readComment(site, 'comment:2'), null);
  assert.deepEqual(await readComments(site, 1), []);
  assert.equal(await exportOf(web.db, 'comment:2'), null);
  const mayRead = await readerTestFor(web.db, 'comment:2');
  assert.deepEqual([mayRead(null), mayRead({ id: 1, role: 'associate' })], [false, true]);
});

test('only the content layer queries bodies', () => {
  const root = new URL('../../src/', import.meta.url);
  const outside = readdirSync(root, { recursive: true })
    .filter((name) => name.endsWith('.ts') && !/^(content|ledger|search)\//.test(name))
    .filter((name) => readFileSync(new URL(name, root), 'utf8').includes('post_bodies'));
  assert.deepEqual(outside, []);
});
