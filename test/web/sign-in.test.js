import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { makeWeb } from '../support/http.js';
import { startSmtp } from '../support/smtp.js';

const smtp = await startSmtp({ after });
const web = await makeWeb(
  { after },
  {
    mail: smtp.settings,
    http: { publicUrl: 'https://mail.example.org', trustProxy: ['127.0.0.1'] },
    users: ['ada', 'bea', 'cyd'].map((nick) => ({ nick, email: `${nick}@example.org`, role: 'member' })),
  },
);
const isSignedIn = async (visitor) => (await visitor.get('/me')).status === 200;
const local = (link) => link.replace('https://mail.example.org', web.url);

test('a link is mailed to a user alone, with the same answer for anyone, and leads back', async () => {
  const visitor = await web.visitor();
  const other = await visitor.post('/login', { email: 'nobody@example.org' });
  const user = await visitor.post('/login', { email: ' Ada@Example.org ', next: '/search?q=a' });
  assert.deepEqual([user.status, user.text], [other.status, other.text]);
  await web.finish();
  const [sent] = await smtp.received(1);
  assert.deepEqual(
    smtp.mails.flatMap(({ envelope }) => envelope.to),
    ['ada@example.org'],
  );
  const { headers } = await visitor.post(local(/https:\S+/.exec(sent.text)[0]));
  assert.equal(headers.get('location'), '/search?q=a');
  assert.match(headers.get('set-cookie'), /^__Host-\S+; Max-Age=\d+; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
});

test('opening a link does not use it up, and of two who press its button one gets in', async () => {
  const link = local((await web.test.cli('login', 'ada@example.org')).trim());
  const [scanner, first, second] = [await web.visitor(), await web.visitor(), await web.visitor()];
  assert.equal((await scanner.get(link)).status, 200);
  assert.equal(await isSignedIn(scanner), false);
  const answers = await Promise.all([first.post(link), second.post(link)]);
  assert.deepEqual(answers.map(({ status }) => status).sort(), [303, 404]);
  assert.notEqual(await isSignedIn(first), await isSignedIn(second));
});

test('links and sessions are stored hashed, and expire', async () => {
  const [link, ada] = [await web.linkFor('ada'), await web.visitor('ada')];
  const stored = JSON.stringify(await web.test.sql('table sign_in_links union all table web_sessions'));
  for (const token of [link.split('/').at(-1), ...ada.cookies.values()]) assert.ok(!stored.includes(token));
  for (const table of ['sign_in_links', 'web_sessions']) await web.test.sql(`update ${table} set expires_at = now()`);
  assert.equal(await isSignedIn(ada), false);
  assert.equal((await ada.post(link)).status, 404);
});

test('signing out ends the session on the server, and can end them all', async () => {
  const [one, two, three] = [await web.visitor('bea'), await web.visitor('bea'), await web.visitor('bea')];
  const kept = new Map(one.cookies);
  await one.post('/logout');
  one.cookies = kept;
  assert.deepEqual([await isSignedIn(one), await isSignedIn(two)], [false, true]);
  await two.post('/logout', { everywhere: 'yes' });
  assert.equal(await isSignedIn(three), false);
});

test('a form is refused without its token, with another’s, or from another site', async () => {
  const [ada, bea] = [await web.visitor('ada'), await web.visitor('bea')];
  const cases = [
    [{}, { origin: 'https://mail.example.org' }, 303],
    [{}, { 'sec-fetch-site': 'same-origin' }, 303],
    [{ _csrf: '' }, {}, 403],
    [{ _csrf: bea.csrf }, {}, 403],
    [{}, { origin: 'https://other.example.org' }, 403],
    [{}, { origin: 'null' }, 403],
    [{}, { 'sec-fetch-site': 'same-site' }, 403],
  ];
  for (const [fields, headers, status] of cases) {
    assert.equal((await ada.post('/me', fields, headers)).status, status, JSON.stringify([fields, headers]));
  }
  const forced = await (await web.visitor()).post(await web.linkFor('ada'), {}, { 'sec-fetch-site': 'cross-site' });
  assert.equal(forced.status, 403);
});

test('never leads on to another host', async () => {
  const ada = await web.visitor('ada');
  for (const next of ['//example.net', '/\\example.net', 'https://example.net', '/\t/example.net']) {
    assert.equal((await ada.get(`/login?next=${encodeURIComponent(next)}`)).headers.get('location'), '/me', next);
  }
});

test('limits each caller behind the proxy apart, and the links that one user is sent', async () => {
  const visitor = await web.visitor();
  const ask = async (ip) =>
    (await visitor.post('/login', { email: 'cyd@example.org' }, { 'x-forwarded-for': ip })).status;
  // Only the last entry is the proxy's own word.
  const callers = Array.from({ length: 21 }, (_, at) => `192.0.2.${at}, 2001:db8::${at + 1}`);
  assert.deepEqual(
    (await Promise.all(callers.map(ask))).filter((status) => status !== 200),
    [429],
  );
  assert.equal(await ask('2001:db8:0:1::1'), 200);
  assert.equal((await web.test.sql("select from outbox where recipient = 'cyd@example.org'")).length, 5);
});
