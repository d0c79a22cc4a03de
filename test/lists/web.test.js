import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { editPage, findPage } from '#built/content/pages.js';
import { PipermailPages } from '#built/lists/pipermail-pages.js';
import { pipermailPage } from '../support/archives.js';
import { accessibilityViolations, openBrowser, openTab } from '../support/browser.js';
import { makeWeb } from '../support/http.js';
import { mail } from '../support/mail.js';
import { NEWS, OPEN_QUEUE } from '../support/site.js';

const LIST = { kind: 'list', visibility: 'public', autoPublish: true };
const sections = [
  { ...LIST, name: 'secret', visibility: 'members' },
  { ...LIST, name: 'developers' },
  { ...LIST, name: 'closed', downloads: false, listAddress: 'closed@example.org', pipermailName: 'old' },
  NEWS,
];
const web = await makeWeb(
  { after },
  {
    sections,
    queues: sections.map(({ name }) => ({ ...OPEN_QUEUE, name, section: name })),
    users: [{ email: 'mia@example.org', nick: 'mia', role: 'member' }],
  },
  { prefix: '/mail' },
);
const [stranger, member] = [await web.visitor(), await web.visitor('mia')];

const LIST_FIELDS = {
  'List-Id': '<dev.lists.example.org>',
  'List-Post': '<mailto:dev@lists.example.org>',
  'List-Subscribe':
    '<https://lists.example.org/listinfo/dev>, <mailto:dev-request@lists.example.org?subject=subscribe>',
};
const onList = (fields) => mail({ to: 'dev@lists.example.org', headers: LIST_FIELDS, ...fields });
const COVER = 'cover/1+a=b%c@example.net';
const PATCH =
  'From the start:\n>From before\n---\ndiff --git a/a b/a\n--- a/a\n+++ b/a\n@@ -1 +1 @@\n-\told \n+\tnew\n';
const thread = [
  onList({ id: COVER, subject: '[dev] [PATCH 0/1] Wicks', date: '2020-03-03T10:00Z', from: 'Ada <ada@example.net>' }),
  onList({
    id: 'p1@example.net',
    refs: [COVER],
    subject: '[dev] [PATCH 1/1] Trim',
    date: '2020-03-03T10:01Z',
    body: PATCH,
  }),
  onList({
    id: null,
    refs: [COVER, 'p1@example.net'],
    subject: 'Re: [dev] [PATCH 1/1] Trim',
    date: '2020-05-01T00:00Z',
  }),
];
await web.post(mail({ id: COVER, subject: 'Hidden', body: 'A private word.' }), { queue: 'secret' });
await web.post(mail({ refs: [COVER], body: 'A private answer.' }), { queue: 'secret' });
for (const raw of thread) await web.post(`Delivered-To: keeper@example.net\r\n${raw}`, { queue: 'developers' });
await web.post(mail({ id: 'closed@example.net', date: '2020-03-03T10:00Z' }), { queue: 'closed' });
await web.post(mail({ id: 'news@example.net' }), { queue: 'news' });

const all = (id, file = '') => `/all/${encodeURIComponent(id)}/${file}`;
const target = async (path, visitor = stranger) => (await visitor.get(path)).headers.get('location');
const hrefs = (html, words) =>
  [...html.matchAll(new RegExp(`href="([^"]+)">${words}<`, 'g'))].map(([, href]) => href.replaceAll('&amp;', '&'));
const mboxOf = (mails) => mails.map((raw) => `${raw.replaceAll('\r\n', '\n').replace(/^>*From /gm, '>$&')}\n`).join('');
const withoutFromLines = (mbox) => mbox.toString().replace(/^From .*\n/gm, '');

test('a Message-ID leads to the post that the reader may see', async () => {
  assert.equal(await target(`/r/${encodeURIComponent(COVER)}`), web.url + all(COVER));
  assert.equal(await target(all(COVER)), '/mail/articles/2');
  assert.equal(await target(`/all/${encodeURIComponent(COVER).replace('%2F', '/')}`), '/mail/articles/2');
  assert.equal(await target(`${all(COVER)}?list=secret`), '/mail/articles/2');
  assert.equal(await target(all('p1@example.net')), '/mail/articles/2?at=4#comment-4');
  assert.equal(await target(all('news@example.net')), '/mail/articles/4');
  for (const path of [all('none@example.net'), '/r/none', '/all/', all('a\0b'), '/all/a%2Fraw']) {
    assert.equal((await stranger.get(path)).status, 404, path);
  }
});

test("each post's permalink leads back to it, also without a Message-ID or with one that another list has", async () => {
  const links = hrefs((await member.get('/articles/2')).text, 'Permalink');
  const targets = await Promise.all(links.map((link) => target(link.replace('/mail', ''), member)));
  assert.deepEqual(targets, ['/mail/articles/2', '/mail/articles/2?at=4#comment-4', '/mail/articles/2?at=5#comment-5']);
  assert.match(links[2], /\/all\/[0-9a-f]{64}%40postbag.invalid\/$/);
  assert.doesNotMatch((await stranger.get('/articles/2')).text, /\?list=/);
});

test('a mail, its thread and its month are downloaded as they were posted', async () => {
  assert.equal((await stranger.get(all(COVER, 'raw'))).text, thread[0]);
  assert.equal(withoutFromLines(gunzipSync((await stranger.get(all(COVER, 't.mbox.gz'))).bytes)), mboxOf(thread));
  assert.equal(
    withoutFromLines((await stranger.get('/sections/developers/months/2020-05.mbox')).bytes),
    mboxOf([thread[2]]),
  );
  assert.match((await member.get(`${all(COVER, 'raw')}?list=secret`)).text, /A private word/);
});

test('there are no downloads where they are turned off, or in another kind of section', async () => {
  for (const id of ['closed@example.net', 'news@example.net']) {
    for (const file of ['raw', 't.mbox.gz']) assert.equal((await member.get(all(id, file))).status, 404);
  }
  assert.equal((await member.get('/sections/closed/months/2020-03.mbox')).status, 404);
  assert.doesNotMatch((await member.get('/articles/3')).text, /\/raw|mbox/);
});

test('a thread shows changed subjects, and replies go to the list', async () => {
  const { text } = await stranger.get('/articles/2');
  assert.deepEqual(text.match(/(?<=<h3 dir="auto">).*(?=<\/h3>)/g), ['[PATCH 1/1] Trim']);
  assert.deepEqual(text.match(/(?<=class="level-)\d/g), ['0', '1', '2']);
  assert.equal(
    hrefs(text, 'Reply by mail')[1],
    'mailto:dev@lists.example.org?subject=Re%3A%20%5BPATCH%201%2F1%5D%20Trim&In-Reply-To=%3Cp1%40example.net%3E',
  );
  assert.match(hrefs((await stranger.get('/articles/3')).text, 'Reply by mail')[0], /^mailto:closed@example.org\?/);
});

test('a list says how to join it, and has months and a feed of every post', async () => {
  const { text } = await stranger.get('/sections/developers?utm=1');
  assert.match(text, /To subscribe<\/dt>\s*<dd><a href="https:\/\/lists.example.org\/listinfo\/dev"/);
  assert.ok(text.includes(`<link rel="canonical" href="${web.url}/sections/developers">`));
  assert.deepEqual(
    hrefs(text, '\\w+ 2020'),
    ['2020-05', '2020-03'].map((key) => `/mail/sections/developers/months/${key}`),
  );
  assert.match(
    (await stranger.get('/sections/developers/months/2020-05')).text,
    /1 thread[\s\S]*March 2020[\s\S]*Wicks/,
  );
  assert.equal((await stranger.get('/sections/developers/months/2020-13')).status, 404);
  assert.equal((await stranger.get('/sections/developers/feed.atom')).text.match(/<entry>/g).length, 3);
});

test('old Pipermail URLs lead to the list, the month and the post', async () => {
  const pages = new PipermailPages(web.db, (await findPage(web.db, 2)).sectionId);
  const take = (number, page) => pages.take(`dev/2020-March/${number}.html`, Buffer.from(pipermailPage(page)));
  await take('000001', { subject: 'Changed', shown: 'Unreadable', inReplyTo: `<${COVER}>` });
  // Older versions of Mailman name the parent.
  await take('000002', { subject: '[dev] [PATCH 1/1] Trim', shown: 'Di Mär  3 11:01:00 CET 2020', inReplyTo: COVER });
  await pages.flush();
  const month = '/sections/developers/months/2020-03';
  const expected = {
    'dev/': '/sections/developers',
    'developers/index.html': '/sections/developers',
    'dev/2020-March/thread.html': month,
    'dev/2020-March.txt.gz': `${month}.mbox.gz`,
    'dev/Week-of-Mon-20200302/date.html': month,
    'dev/2020q2/': '/sections/developers/months/2020-04',
    'dev/2020-March/000001.html': '/articles/2',
    'dev/2020-March/000002.html': '/articles/2?at=4#comment-4',
    'dev/2020-March/000003.html': month,
    'old/2020-March.txt': '/sections/closed/months/2020-03',
  };
  for (const [path, to] of Object.entries(expected))
    assert.equal(await target(`/pipermail/${path}`), `/mail${to}`, path);
  assert.equal((await stranger.get('/pipermail/secret/')).status, 404);
});

test('the sitemap has the public pages, whoever asks', async () => {
  const paths = (await member.get('/sitemap.xml')).text
    .match(/(?<=<loc>)[^<]+/g)
    .map((url) => url.replace(web.url, ''));
  const lists = ['developers', 'closed', 'news'].map((name) => `/sections/${name}`);
  assert.deepEqual(paths.sort(), ['/', '/articles/2', '/articles/3', '/articles/4', ...lists].sort());
});

test("a list's pages fit a phone, and pass the accessibility checks", async (t) => {
  const tab = await openTab(await openBrowser(t), { viewport: { width: 390, height: 800 } });
  for (const path of [
    '/articles/2',
    ...['', '/months', '/months/2020-03'].map((rest) => `/sections/developers${rest}`),
  ]) {
    await tab.goto(web.url + path);
    assert.deepEqual(await accessibilityViolations(tab), [], path);
    assert.equal(await tab.evaluate(() => document.documentElement.scrollWidth), 390, path);
  }
});

test("a stranger's page has no personal unsubscribe link", async () => {
  const body = 'Hi\n\nUnsubscribe: https://lists.example.org/unsubscribe?u=7654321&id=9';
  const path = `/articles/${(await web.post(mail({ body }), { queue: 'closed' })).anchor.split(':')[1]}`;
  assert.match((await member.get(path)).text, /7654321/);
  assert.doesNotMatch((await stranger.get(path)).text, /7654321/);
});

test('a download does not reveal what an edit took out', async () => {
  await web.change(async (change) => editPage(change, await findPage(web.db, 2), { title: 'Candles' }));
  const { text } = await stranger.get(all(COVER, 'raw'));
  assert.match(text, /^Subject: Candles/m);
  assert.doesNotMatch(text, /Wicks/);
});

test('a label in a list post is plain text, and elsewhere a link', async () => {
  const linksIn = async (queue) => {
    const { anchor } = await web.post(mail({ body: 'As in section:2 of the standard.' }), { queue });
    return /<a [^>]*>section:2</.test((await stranger.get(`/articles/${anchor.slice(8)}`)).text);
  };
  assert.deepEqual([await linksIn('developers'), await linksIn('news')], [false, true]);
});

test('a patch series is shown and downloaded by its numbers, whatever its dates', async () => {
  const post = (subject, day, id, refs, from) =>
    web.post(onList({ subject, id, refs, from, date: `2021-01-0${day}T10:00Z` }), { queue: 'developers' });
  await post('[dev] [PATCH v2 2/3] Second', 1, 's2@x', ['s0@x']);
  await post('[dev] [PATCH v2 3/3] Third', 2, 's3@x', ['s0@x']);
  await post('[dev] [PATCH v2 1/3] First', 2, 's1@x', ['s0@x']);
  await post('[dev] [PATCH v2 0/3] Cover', 3, 's0@x', []);
  await post('Re: [dev] [PATCH v2 3/3] Third', 4, 's4@x', ['s0@x', 's3@x'], 'rev@example.net');
  const { anchor } = await post('Re: [dev] [PATCH v2 1/3] First', 5, 's5@x', ['s0@x', 's1@x'], 'rev@example.net');
  const mbox = gunzipSync((await stranger.get(all('s2@x', 't.mbox.gz'))).bytes).toString();
  assert.equal([...mbox.matchAll(/^Message-ID: <s(\d)@x>/gm)].map(([, number]) => number).join(''), '012345');
  const { text } = await stranger.get(`/articles/${anchor.split(':')[1]}`);
  assert.deepEqual([...new Set(text.match(/First|Second|Third/g))], ['First', 'Second', 'Third']);
});

test('a Message-ID of any length is a permalink, and a name from Google Groups has no stray quote', async () => {
  const id = `${'long'.repeat(80)}@example.net`;
  await web.post(onList({ id, from: `"'Dan Fox' via Dev" <dev@lists.example.org>` }), { queue: 'developers' });
  const { text } = await stranger.get((await target(all(id))).replace('/mail', ''));
  assert.match(text, />Dan Fox via Dev</);
});
