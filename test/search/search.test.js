import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import fc from 'fast-check';
import { mail } from '../support/mail.js';
import { makeSite, NEWS, OPEN_QUEUE } from '../support/site.js';
import { docxOf, odtOf, pdfOf } from './documents.js';
import { catchUp, results, titles } from './searching.js';

const SETTINGS = {
  sections: [NEWS, { ...NEWS, name: 'paris', language: 'fr' }, { name: 'inner', autoPublish: true }],
  queues: ['news', 'paris', 'inner'].map((name) => ({ ...OPEN_QUEUE, name, section: name })),
  users: [
    { nick: 'root', email: 'root@example.org', role: 'associate' },
    { nick: 'meg', email: 'meg@example.org' },
  ],
};
const ADA = 'Ada Lovelace <countess@engine.example>';
const fixture = await makeSite({ after }, SETTINGS);
const site = await fixture.open();

before(async () => {
  const send = (subject, fields, queue) => site.record(mail({ subject, ...fields }), { queue });
  await send('Keys', {
    from: ADA,
    id: 'k.1@engine.example',
    date: '2020-01-15',
    body: 'The disk was encrypted by get_users in v1.2.3.\n\n-- \ncountess@engine.example',
    headers: { Cc: 'Grace Hopper <grace@navy.example>, meg@example.org', Bcc: 'blind@hidden.example' },
  });
  await send('Encrypting', {
    date: '2021-06-01',
    body: 'Running disks, get user, v1.2.4.',
    files: { 'plan.png': '\0' },
  });
  await send('Other', { from: 'jim.countess@engine.example', date: '2022-01-01', body: 'Encryption of tapes.' });
  await send('Re: Keys', { refs: ['k.1@engine.example'], body: 'Thanks.\n\nAda wrote:\n> The disk was encrypted' });
  await send('Chevaux', { body: 'Des données chiffrées.' }, 'paris');
  await send('Inner', { from: ADA, id: 'inner@engine.example', body: 'A secret disk.' }, 'inner');
  await send('Tokyo', { body: '東京都の天気予報です。我们使用数据库。' });
  await send('Papers', {
    files: {
      'a.pdf': pdfOf('Quarterly invoices', 'for the caf\xe9'),
      'b.docx': docxOf(
        '<w:p><w:r><w:t>Hippo</w:t></w:r><w:r><w:t>potamus</w:t></w:r></w:p><w:p><w:t>wades</w:t></w:p>',
      ),
      'c.odt': odtOf('<text:p>Giraffe<text:s/>necks &amp; legs</text:p>'),
      'd.txt': Buffer.from('\ufeffPangolin, help+article-3-0k3v9x1c7m2qa@example.org', 'utf16le'),
      'e.doc': '{\\rtf1\\ansi Aard{\\b vark}\\par}',
      'broken.pdf': '%PDF-1.4 nothing',
    },
  });
  await site.finish();
  await catchUp(site);
});

async function expectTitles(expected, options, where = site) {
  const found = {};
  for (const query of Object.keys(expected)) found[query] = await titles(where, query, options);
  assert.deepEqual(found, expected);
}

test('finds other forms of a word in the section’s language, and phrases and identifiers exactly', () =>
  expectTitles({
    encrypting: 'Encrypting Keys Other',
    '"encrypted"': 'Keys',
    '"disk was encrypted"': 'Keys',
    '"encrypted disk"': '',
    '"encrypt"': '',
    'encrypti*': 'Encrypting Other',
    'runn*': 'Encrypting',
    get_users: 'Keys',
    'v1.2.3': 'Keys',
    chiffrer: 'Chevaux',
    'cheval donnees': 'Chevaux',
    天気予報: 'Tokyo',
    '京 数据库': 'Tokyo',
    京天: '',
    'disk -running': 'Keys',
    'disk -"was encrypted"': 'Encrypting',
    'tapes OR running': 'Encrypting Other',
    'encrypt tapes OR from:ada': 'Keys Other',
    'thanks disk': '',
  }));

test('filters by author, subject, section, date and files', () =>
  expectTitles(
    {
      lovelace: 'Inner Keys',
      'from:"lovelace ada" -section:inner': 'Keys',
      'from:love': 'Inner Keys',
      'subject:encrypted': 'Encrypting',
      'section:inner': 'Inner',
      'encrypt after:2020-01-16 before:2022': 'Encrypting',
      'after:2020-01-15 before:2020-01-16': 'Keys',
      'has:file': 'Encrypting Papers',
      'disk -has:file': 'Inner Keys',
      'filename:plan.png': 'Encrypting',
      'filename:disks': '',
      '<k.1@engine.example>': 'Keys',
      'inner@engine.example': 'Inner',
    },
    { as: 'meg' },
  ));

test('finds addresses only for those who may see them, and Bcc for nobody', async () => {
  const ofStaff = {
    'from:countess@engine.example': 'Inner Keys',
    'from:engine.example': 'Inner Keys Other',
    'to:grace@navy.example': 'Keys',
    'to:hopper': 'Keys',
    'grace@navy.example': 'Keys',
  };
  const nothing = (queries) => Object.fromEntries(queries.map((query) => [query, '']));
  await expectTitles(
    { ...ofStaff, ...nothing(['to:blind@hidden.example', 'blind', 'hidden.example']) },
    { as: 'root' },
  );
  await expectTitles({ ...nothing(Object.keys(ofStaff)), 'to:meg@example.org': 'Keys' }, { as: 'meg' });
  await expectTitles({
    ...nothing([...Object.keys(ofStaff), 'countess@engine.example', 'engine', 'secret', 'inner@engine.example']),
    'disk -engine': 'Encrypting Keys',
    'disk -from:countess@engine.example': 'Encrypting Keys',
    'k.1@engine.example': 'Keys',
  });
  const hintFor = async (name) => (await results(site, `section:${name}`)).hints[0].text;
  assert.equal(await hintFor('inner'), await hintFor('missing'));
});

test('finds text in files, says in which, and never finds a reply token', async () => {
  const cases = {
    'invoice cafe': ['a.pdf'],
    '"hippopotamus wades"': ['b.docx'],
    '"giraffe necks" from:bob': ['c.odt'],
    'pangolin papers': ['d.txt'],
    aardvark: ['e.doc'],
    'filename:pdf': ['a.pdf', 'broken.pdf'],
    '0k3v9x1c7m2qa': undefined,
  };
  for (const [query, names] of Object.entries(cases)) {
    assert.deepEqual(
      (await results(site, query, { as: 'root' })).hits[0]?.files.map(({ name }) => name),
      names,
      query,
    );
  }
  assert.deepEqual(await fixture.sql('select from search_queue'), []);
});

test('a word in a file can exclude a post, or complete its match', () =>
  expectTitles({ 'papers -pangolin': '', 'papers -zebra': 'Papers', 'zebra OR giraffe papers': 'Papers' }));

test('finds what a reply quotes only if its parent is not on the page, and always its signature', async (t) => {
  const opened = await (await makeSite(t)).open();
  const reply = (subject, parent, quoted) =>
    mail({
      subject,
      refs: [parent],
      body: `Agreed.\n\n-- \nWidgetco\n\nOn Monday, Al <al@x.example> wrote:\n> ${quoted}`,
    });
  await opened.post(mail({ id: 'here@x', subject: 'Here', from: 'al@x.example', body: 'The sofa has shipped.' }));
  await opened.post(reply('Re: Here', 'here@x', 'The sofa has shipped.'));
  await opened.post(reply('Elsewhere', 'elsewhere@x', 'Order ORD-77812, a trampoline.'));
  const expected = { 'agreed sofa': '', 'agreed trampolines': 'Elsewhere', 'ORD-77812': 'Elsewhere' };
  Object.assign(expected, { 'agreed widgetco': 'Elsewhere Here' });
  await expectTitles(expected, {}, opened);
  await opened.db.query('insert into search_queue select id, true from posts');
  await catchUp(opened);
  await expectTitles(expected, {}, opened);
});

test('finds words as people write them: elided, wrapped, hyphenated or with symbols', async (t) => {
  const opened = await (await makeSite(t, SETTINGS)).open();
  const send = (subject, body, fields, queue) => opened.record(mail({ subject, body, ...fields }), { queue });
  await send('Panne', 'Mon ordinateur signale des erreurs.', {}, 'paris');
  await send('Wrapped', '这是一个关于数据\n库的问题。パスワー\nドを忘れました。\n\n天\n\n気', {
    from: '山田 太郎 <y@x.example>',
  });
  await send('Plan', 'Plan c is a net gain.');
  await send('Code', 'Ported from C++ to C# on ASP.NET.');
  await send('Paper', '', { files: { 'p.pdf': pdfOf('On inter-', 'nationalization of well-', 'known words') } });
  await opened.finish();
  await catchUp(opened);
  const expected = {
    "l'ordinateur d’erreur": 'Panne',
    '"l’ordinateur"': '',
    '数据库 パスワード': 'Wrapped',
    天気: '',
    'from:山田太郎': 'Wrapped',
    'from:"太郎 山田"': 'Wrapped',
    'C++ "c#" .NET': 'Code',
    'c -C++': 'Plan',
    'net NOT gain': 'Code',
    '.gain OR plan++': '',
    'internationalization well-known': 'Paper',
  };
  await expectTitles(expected, {}, opened);
});

test('the command prints the best or the newest first, and refuses a bad date', async () => {
  const order = async (...args) => (await fixture.json('search', 'encrypt', ...args)).map(({ title }) => title);
  assert.equal((await order())[0], 'Encrypting');
  assert.deepEqual(await order('--sort', 'newest'), ['Other', 'Encrypting', 'Keys']);
  const { code, stderr } = await fixture.attempt(['search', 'after:soon']);
  assert.ok(code !== 0 && stderr.includes('is not a date'), stderr);
  assert.match((await fixture.attempt(['search', 'owner:me'])).stderr, /needs --as/);
});

test('no query makes it fail', async () => {
  const pieces = [
    ...'\'"\\-*:@<>().+# \0\u0301\ud800京éﷺa',
    ' OR ',
    'from:',
    'to:',
    'section:',
    'owner:',
    'disk',
    'a.b',
  ];
  const query = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((parts) => parts.join(''));
  const isAnswered = async (text) => Array.isArray((await results(site, text, { as: 'root' })).hits);
  await fc.assert(fc.asyncProperty(query, isAnswered), { seed: 19, numRuns: 120 });
});

test('the index follows moves, languages, deletions and erasures', async (t) => {
  const own = await makeSite(t, SETTINGS);
  const opened = await own.open();
  const files = { 'cv.txt': 'Analytical engines' };
  const { anchor } = await opened.post(mail({ from: ADA, id: 'a@x', subject: 'One', body: 'Les chevaux.', files }));
  await opened.post(mail({ to: ADA, refs: ['a@x'], subject: 'Re: One', body: 'Merci.' }));
  const expectAfter = async (command, expected) => {
    await own.cli(...command.split(' '));
    await catchUp(opened);
    await expectTitles(expected, { as: 'root' }, opened);
  };
  await own.cli('pages', 'move', anchor, 'paris');
  assert.equal(await titles(opened, 'chevaux'), 'One');
  await expectAfter('status', { 'chevals OR chevaliers': 'One' });
  await expectAfter(`pages delete ${anchor} --yes`, { chevaux: '' });
  await own.cli('sections', 'set', 'paris', '--no-language');
  await expectAfter(`pages restore ${anchor} --yes`, { chevals: '', 'engine analytic': 'One', 'to:lovelace': 'One' });
  own.configure({ language: 'fr' });
  await expectAfter('status', { chevals: 'One' });

  await own.cli('erase', 'countess@engine.example');
  const traces = "select from post_bodies where concat(search, recipients) ~* 'ada|lovelac|countess|engin|analyt'";
  assert.deepEqual([await own.sql(traces), await own.sql('select from file_texts')], [[], []]);
  await expectAfter('status', { merci: 'One' });
});

test('filters and later pages reach all mail, however common the word', async (t) => {
  const own = await makeSite(t);
  const mails = Array.from({ length: 1200 }, (_, n) => {
    const fields = { from: n < 30 ? ADA : undefined, date: Date.UTC(2020, 0, 1200 - n) };
    const body = n === 7 ? 'two one' : 'one two';
    return `From - Thu Jan  1 00:00:00 2025\n${mail({ subject: n === 3 ? 'One' : `N${n}`, body, ...fields })}\n\n`;
  });
  await own.cli('import', own.write('all.mbox', mails.join('')));
  const opened = await own.open();
  const first = await results(opened, 'one', { limit: 20 });
  assert.deepEqual([first.hits[0].title, first.hasMore], ['One', true]);
  assert.equal((await results(opened, 'one from:ada')).total, 30);
  assert.equal(await titles(opened, '"two one"'), 'N7');
  assert.equal((await results(opened, '"two one"', { timeLimitMs: 0 })).hints.length, 1);
  for (const sort of ['best', 'newest']) {
    const ids = [];
    for (const offset of [0, 500, 1000]) {
      ids.push(...(await results(opened, 'one', { sort, offset, limit: 500 })).hits.map(({ id }) => id));
    }
    assert.equal(new Set(ids).size, 1200);
    if (sort === 'newest')
      assert.deepEqual(
        ids,
        (await own.sql('select id from posts order by date desc')).map(({ id }) => id),
      );
  }
});

test('finds each post once among a million ids, also at the edges of the ranges in which it looks', async (t) => {
  const own = await makeSite(t);
  const opened = await own.open();
  const ids = [1, 1023, 1024, 886_783, 886_784, 987_135, 987_136, 998_399, 998_400, 1_000_000];
  for (const id of ids) {
    await own.sql('update content_counters set posts = $1', [id - 1]);
    await opened.post(mail({ subject: 'Valve', body: 'It leaks.' }));
  }
  const found = async (query) => (await results(opened, query)).hits.map(({ id }) => id);
  for (const query of ['valve', 'leaks']) assert.deepEqual(await found(query), ids.toReversed());
  await own.sql('insert into search_queue select id, true from posts');
  await catchUp(opened);
  assert.deepEqual(await found('leaks'), ids.toReversed());
});

test('ranks fewer long posts together, and still reaches them all', async (t) => {
  const opened = await (await makeSite(t)).open();
  for (let n = 0; n < 6; n++) await opened.record(mail({ body: `valve ${n}\n`.repeat(40_000) }));
  await opened.finish();
  const first = await results(opened, 'valve', { limit: 2 });
  assert.deepEqual([first.total, first.hasMore], [4, true]);
  assert.equal((await results(opened, 'valve', { offset: 4, limit: 2 })).hits.length, 2);
});
