import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { after, test } from 'node:test';
import { listEvents } from '#built/content/events.js';
import { deletePage, editPage, requirePage, setStatus } from '#built/content/pages.js';
import { deleteSection, loadSections } from '#built/content/sections.js';
import { loadRaw, openRaw } from '#built/ledger/raw-mail.js';
import { recordArrivals } from '#built/ledger/record-arrivals.js';
import { replayMessages } from '#built/ledger/review.js';
import { mail } from '../support/mail.js';
import { makeSite, NEWS, OPEN_QUEUE } from '../support/site.js';

const fixture = await makeSite(
  { after },
  {
    limits: { messageBytes: '2MiB' },
    users: [
      { email: 'ada@example.org', nick: 'ada', role: 'associate' },
      { email: 'max@example.org', nick: 'max' },
    ],
    sections: [NEWS, { name: 'dev', visibility: 'public' }, { name: 'old' }, { name: 'older', parent: 'old' }],
    queues: [
      OPEN_QUEUE,
      { ...OPEN_QUEUE, name: 'twin' },
      { ...OPEN_QUEUE, name: 'drafts', section: 'dev' },
      { ...OPEN_QUEUE, name: 'lists', lists: [{ id: 'dev.example.org', section: 'dev', trusted: true }] },
    ],
  },
);
const site = await fixture.open();
const from = 'ada@example.org';

async function posted(raw, options) {
  const message = await site.post(raw, options);
  const post = (await site.content()).find(({ anchor }) => anchor === (message.comment ?? message.anchor));
  assert.ok(post, message.reason);
  return post;
}

async function bytesOf(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks);
}

test('makes a page of a mail, titled by its subject', async () => {
  const page = await posted(
    mail({ from: 'Bob <BOB@Example.NET>', subject: 'Pump', body: 'It stopped.', id: 'pump@x' }),
  );
  const { type, title, author, authorName, section, status, messageId, text, parent } = page;
  assert.deepEqual(
    [type, title, author, authorName, section, status, messageId, text, parent],
    ['page', 'Pump', 'bob@example.net', 'Bob', 'news', 'published', 'pump@x', 'It stopped.', 'section:1'],
  );
});

test('follows every tag, and creates a category once whatever its letter case', async () => {
  const tags = `<title>Spring</title><section>dev</section><author>@MAX</author><introduction>In short</introduction>
<categories>Tools, mail, tools</categories><source>https://example.org/a</source>`;
  const page = await posted(mail({ from, body: `${tags}\nIt ships.` }));
  assert.deepEqual(
    [page.title, page.section, page.author, page.introduction, page.source, page.categories, page.text],
    ['Spring', 'dev', 'max@example.org', 'In short', 'https://example.org/a', ['Tools', 'mail'], 'It ships.'],
  );
  const second = await posted(
    mail({ from, body: '<blogid>2</blogid><author>2</author><categories>MAIL</categories>' }),
  );
  assert.deepEqual([second.section, second.author, second.categories], ['dev', 'max@example.org', ['mail']]);
});

test('stores files and raw mail byte for byte, large ones too', async () => {
  const bytes = randomBytes(700_000);
  const raw = mail({ subject: null, body: '', files: { '../../etc/x.bin': bytes } });
  const page = await posted(raw);
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  assert.deepEqual(
    page.files.map((file) => [file.name, file.sha256, file.size]),
    [['x.bin', sha256, bytes.length]],
  );
  assert.equal(page.title, 'x.bin');
  assert.ok(bytes.equals(await bytesOf(site.blobs.read(sha256))));
  const [{ id }] = await site.messages({ messageId: page.messageId });
  assert.equal((await bytesOf(openRaw(await loadRaw(site.db, id), site.blobs)())).toString(), raw);
});

test('refuses an oversized mail by its limit, and still says whose it was', async () => {
  const message = await site.post(mail({ subject: 'Huge', files: { a: Buffer.alloc(2_000_000) } }));
  assert.deepEqual([message.outcome, message.subject, message.from], ['rejected', 'Huge', 'bob@example.net']);
  assert.match(message.reason, /limits\.messageBytes/);
  assert.deepEqual(message.warnings, []);
});

test('gives an outcome to what is not mail, and to values that PostgreSQL would refuse', async () => {
  assert.equal((await site.post('')).reasonCode, 'not_mail');
  const noise = () => randomBytes(3000).toString('hex');
  const awkward = [
    mail({
      id: noise(),
      refs: [noise()],
      subject: `a\0b ${noise()}`,
      from: `${noise()}@example.net`,
      to: `${noise()}@example.net`,
    }),
    mail({ html: '&#xD800; &#0; x', headers: { Date: 'Mon, 1 Jan 99999 00:00:00 +0000' } }),
    mail({
      body: `<categories>${noise()}</categories>${Array.from({ length: 150_000 }, (_, n) => `w${n}`).join(' ')}`,
    }),
    mail({ headers: { Date: 'Sat, 1 Jan 0000 00:00:00 +0000' }, files: { [noise()]: 'x' } }),
  ];
  for (const raw of awkward) {
    const message = await site.post(raw);
    assert.equal(message.outcome, 'page', message.reason);
  }
});

test('detects a duplicate with other trace headers and line ends, and through another queue', async () => {
  const raw = mail();
  const first = await site.post(raw);
  for (const [copy, queue] of [
    [raw, 'q'],
    [`Received: by mx; 1 Jan 2026 00:00 +0000\n${raw.replaceAll('\r', '')}`, 'q'],
    [raw, 'twin'],
  ]) {
    const { outcome, reason } = await site.post(copy, { queue });
    assert.deepEqual([outcome, reason], ['duplicate', `The same mail was already taken, as message ${first.id}.`]);
  }
  assert.equal((await posted(raw, { queue: 'drafts' })).section, 'dev');
});

test('posts one of many copies that arrive together', async () => {
  const raw = mail();
  const ids = await Promise.all(['q', 'twin', 'q', 'twin', 'q', 'twin'].map((queue) => site.record(raw, { queue })));
  await site.finish();
  const outcomes = (await site.messages({ ids })).map(({ outcome }) => outcome).sort();
  assert.deepEqual(outcomes, [...Array(5).fill('duplicate'), 'page']);
});

test('posts different mails that share a Message-ID or have none', async () => {
  const date = '2026-02-01';
  for (const id of ['same@x', null]) {
    for (const body of ['One.', 'Two.']) assert.equal((await site.post(mail({ id, date, body }))).outcome, 'page');
  }
});

test('deletes what belongs to a page, and does not post its mail again', async () => {
  const raw = mail({ id: 'doomed@x', files: { a: 'doomed' } });
  const page = await posted(raw);
  const comment = await posted(mail({ refs: ['doomed@x'] }));
  await site.change(async (change) => deletePage(change, await requirePage(change.tx, page.anchor)));
  assert.ok(!(await site.content()).some(({ anchor }) => anchor === page.anchor || anchor === comment.anchor));
  assert.deepEqual(await fixture.sql('select * from files where sha256 = $1', [page.files[0].sha256]), []);
  assert.equal((await site.post(raw)).outcome, 'duplicate');
  assert.deepEqual(await replayMessages(site, { messageId: 'doomed@x', outcomes: ['page'] }), []);
});

test('deletes a section with the sections and pages inside it', async () => {
  const page = await posted(mail({ from, body: '<section>older</section>' }));
  await site.change(async (change) => deleteSection(change, (await loadSections(change.tx)).find('old')));
  assert.equal((await loadSections(site.db)).find('older'), null);
  assert.ok(!(await site.content()).some(({ anchor }) => anchor === page.anchor));
});

test('records each change as an event, with who made it', async () => {
  const [{ last }] = await fixture.sql('select max(id) as last from events');
  const page = await posted(mail({ files: { a: 'x' } }), { queue: 'drafts' });
  const comment = await posted(mail({ from, subject: page.anchor }));
  await site.change(async (change) => setStatus(change, [(await requirePage(change.tx, page.anchor)).id], 'published'));
  const events = await listEvents(site.db, { after: last, limit: 10 });
  assert.deepEqual(
    events.map(({ name, anchor, actor }) => [name, anchor, actor]),
    [
      ['article:create', page.anchor, 'bob@example.net'],
      ['file:create', page.anchor, 'bob@example.net'],
      ['comment:create', comment.anchor, from],
      ['article:publish', page.anchor, 'test'],
    ],
  );
});

test('routes by List-Id, drops the list’s prefix, and recovers the author that a trusted list rewrote', async () => {
  const headers = { 'List-Id': 'Dev <dev.example.org>', 'X-Original-From': 'Eve <eve@example.net>' };
  const raw = mail({ from: '"Eve via Dev" <dev@example.org>', subject: '[dev] Builds', headers });
  const page = await posted(raw, { queue: 'lists' });
  assert.deepEqual([page.section, page.title, page.author], ['dev', 'Builds', 'eve@example.net']);
  assert.equal((await posted(raw)).author, 'dev@example.org');
});

test('splits a digest into its messages, which go to its list’s section and thread', async () => {
  const inner = [mail({ id: 'in1@x', from: 'one@example.net' }), mail({ from: 'two@example.net', refs: ['in1@x'] })];
  const head = 'From: dev-request@example.org\r\nSubject: Dev Digest\r\nList-Id: <dev.example.org>\r\n';
  const parts = inner.map((raw) => `--d\r\n\r\n${raw}\r\n`).join('');
  const digest = await site.post(`${head}Content-Type: multipart/digest; boundary=d\r\n\r\n${parts}--d--\r\n`, {
    queue: 'lists',
  });
  assert.deepEqual([digest.outcome, digest.reasonCode], ['ignored', 'digest_split']);
  const content = await site.content();
  const [root, reply] = ['one@example.net', 'two@example.net'].map((who) =>
    content.find(({ author }) => author === who),
  );
  assert.deepEqual([root.section, reply.parent, reply.inReplyTo], ['dev', root.anchor, 'in1@x']);
});

test('derives content again on replay, keeping anchors and a person’s edits', async () => {
  const [plain, edited] = [await posted(mail({ body: 'Right.', files: { a: 'x' } })), await posted(mail())];
  await site.change(async (change) => editPage(change, await requirePage(change.tx, edited.anchor), { title: 'Mine' }));
  await fixture.sql(`update post_bodies set document = null, text = 'Stale.', html = '<p>Stale.</p>'
    where post_id = (select id from posts where excerpt = 'Right.')`);
  const before = await site.content();
  for (const { messageId } of [plain, edited]) await replayMessages(site, { messageId });
  await site.finish();
  assert.deepEqual(
    await site.content(),
    before.map((post) => (post.anchor === plain.anchor ? plain : post)),
  );
  assert.equal(before.find(({ anchor }) => anchor === edited.anchor).title, 'Mine');
});

test('fails only the message that the database refuses, and posts it on replay', async () => {
  await fixture.sql(`alter table posts add constraint refuse check (title <> 'Poison')`);
  const ids = [];
  await site.db.transaction(async (tx) => {
    // Holding the writers' lock lets the messages gather into one batch.
    await tx.query('select from content_counters for update');
    for (const subject of ['A', 'B', 'Poison', 'C', 'D']) ids.push(await site.record(mail({ subject })));
  });
  await site.finish();
  const outcomes = async () => (await site.messages({ ids })).map(({ outcome }) => outcome);
  assert.deepEqual(await outcomes(), ['page', 'page', 'failed', 'page', 'page']);
  await fixture.sql('alter table posts drop constraint refuse');
  await replayMessages(site, { outcomes: ['failed'] });
  await site.finish();
  assert.deepEqual(await outcomes(), Array(5).fill('page'));
});

test('logs one line for each outcome', async () => {
  const { id, anchor } = await site.post(mail());
  const lines = fixture.logged.filter((line) => line.id === id);
  assert.deepEqual(
    lines.map((line) => [line.outcome, line.anchor]),
    [['page', anchor]],
  );
});

test('commits a backlog in small parts where there is a desk, so that an answer never waits long', async (t) => {
  const largestCommit = async (sections) => {
    const other = await makeSite(t, { sections });
    const opened = await other.open();
    await opened.db.transaction((tx) => {
      const raws = Array.from({ length: 120 }, () => ({ kind: 'bytes', bytes: Buffer.from(mail({})) }));
      const arrivals = raws.map((raw) => ({ raw, place: 'a test', receivedAt: null, envelope: null, receipt: null }));
      const delivery = { queue: 'q', origin: 'import', owner: null, settingsVersion: opened.settings.version };
      return recordArrivals(tx, delivery, arrivals);
    });
    await opened.finish();
    return (await other.sql('select count(*) from posts group by created_at order by 1 desc'))[0].count;
  };
  assert.equal(await largestCommit([NEWS]), 120);
  assert.equal(await largestCommit([NEWS, { name: 'desk', kind: 'tickets' }]), 25);
});
