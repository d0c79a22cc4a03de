import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { after, test } from 'node:test';
import { Webhook } from 'standardwebhooks';
import { createAction, listActions, setActionStatus } from '#built/content/actions.js';
import { deletePage, requirePage } from '#built/content/pages.js';
import { mail } from '../support/mail.js';
import { makeSite } from '../support/site.js';
import { until } from '../support/wait.js';

const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`;
const [secret, older] = [newSecret(), newSecret()];

const requests = [];
/** What a path answers, one a request; then 204. */
const answers = {};
let hangs = true;
const server = createServer(async (request, response) => {
  requests.push({ path: request.url, headers: request.headers, body: await text(request) });
  if (!hangs || request.url !== '/hangs') response.writeHead(...(answers[request.url]?.shift() ?? [204])).end();
});
await once(server.listen(0, '127.0.0.1'), 'listening');
after(() => server.close().closeAllConnections());

const endpoint = (path, more) => ({ url: `http://127.0.0.1:${server.address().port}${path}`, secret, ...more });
const sentTo = (path) => requests.filter((request) => request.path === path);
const verified = ({ body, headers }, key = secret) => new Webhook(key).verify(body, headers);
const siteWith = (t, ...endpoints) => makeSite(t, { processors: { webhook: { endpoints } } });

test('posts the chosen events, signed, with the content as export gives it', async (t) => {
  const site = await siteWith(
    t,
    endpoint('/posts', { secret: [secret, older] }),
    endpoint('/actions', { events: ['action.*'] }),
    endpoint('/imports', { events: ['article:create'], imports: true }),
  );
  const page = mail({ id: 'a@x', subject: 'Café', files: { 'a.txt': 'A' } });
  await site.attempt(['deliver', '--queue', 'q'], { input: page });
  const opened = await site.open();
  await opened.post(mail({ refs: ['a@x'] }));
  const exported = await opened.content();
  await opened.change((change) => createAction(change, { anchor: null, assigneeId: null, title: 'Look' }));
  await opened.post(mail(), { origin: 'import' });

  const payloads = sentTo('/posts').map((request) => verified(request));
  assert.deepEqual(
    payloads.map(({ type }) => type),
    ['article.publish', 'comment.create'],
  );
  assert.deepEqual(
    payloads.map(({ data }) => data.content),
    exported,
  );
  assert.deepEqual(verified(sentTo('/posts')[0], older), payloads[0]);
  assert.throws(() => verified(sentTo('/posts')[0], newSecret()), /No matching signature/);
  assert.deepEqual(
    sentTo('/actions').map((request) => verified(request).data.content.title),
    ['Look'],
  );
  assert.equal(sentTo('/imports').length, 2);
  assert.equal(new Set(requests.map(({ headers }) => headers['webhook-id'])).size, 5);
});

test('tries again with the same id and body, follows no redirection, and raises an alarm that clears itself', async (t) => {
  answers['/moved'] = Array(5).fill([307, { location: '/elsewhere' }]);
  const site = await siteWith(t, endpoint('/moved'));
  const opened = await site.open();
  const alarms = async () => (await listActions(opened.db, {})).map(({ status }) => status);
  await opened.post(mail());
  await opened.change(async (change) => deletePage(change, await requirePage(change.tx, '1')));
  const seen = [];
  while (sentTo('/moved').length < 6) {
    await site.sql("update effects set due_at = now() where state = 'owed' and owner is null");
    await opened.finish();
    seen[sentTo('/moved').length] = await alarms();
  }
  assert.deepEqual(seen.slice(4), [[], ['on-going'], ['completed']]);
  assert.equal(new Set(sentTo('/moved').map(({ headers, body }) => headers['webhook-id'] + body)).size, 1);
  assert.equal(verified(sentTo('/moved')[5]).data.content.title, 'Hello');
  assert.deepEqual(sentTo('/elsewhere'), []);
});

test('keeps to Retry-After, stops at 410, and shows neither a secret nor a path', async (t) => {
  answers['/busy'] = [[429, { 'retry-after': '7200' }]];
  answers['/hush'] = [[410]];
  const site = await siteWith(t, endpoint('/busy'), endpoint('/hush'));
  const opened = await site.open();
  for (const _ of [1, 2]) await opened.post(mail());
  const later = await site.sql("select from effects where due_at > now() + interval '1 hour'");
  assert.deepEqual([later.length, sentTo('/hush').length], [1, 1]);
  const [alarm] = await listActions(opened.db, {});
  assert.match(alarm.description, /answered 410/);
  const shown = JSON.stringify([
    alarm,
    site.logged,
    await site.sql('select * from effects'),
    await site.cli('processors', 'list'),
  ]);
  for (const hidden of [secret.slice(6), 'hush']) assert.ok(!shown.includes(hidden), hidden);

  await opened.change((change) => setActionStatus(change, alarm.id, 'completed'));
  await opened.post(mail());
  assert.equal(sentTo('/hush').length, 2);
});

test('keeps posting to one URL while another on the same host hangs', async (t) => {
  const events = ['action.create'];
  const opened = await (await siteWith(t, endpoint('/hangs', { events }), endpoint('/quick', { events }))).open();
  await opened.change(async (change) => {
    for (let count = 0; count < 40; count++)
      await createAction(change, { anchor: null, assigneeId: null, title: 'Look' });
  });
  await until(() => sentTo('/quick').length === 40);
  assert.ok(sentTo('/hangs').length <= 20);
  server.closeAllConnections();
  hangs = false;
});

test('refuses a weak secret and an unknown event at start, without showing the secret', async (t) => {
  const site = await siteWith(t, endpoint('/x', { secret: 'hunter2hunter2', events: ['article.publsh'] }));
  const { code, stdout, stderr } = await site.attempt(['run', '--once']);
  assert.notEqual(code, 0);
  assert.match(stderr, /must be whsec_/);
  assert.match(stderr, /article\.publish/);
  assert.doesNotMatch(stdout + stderr, /hunter2/);
});
