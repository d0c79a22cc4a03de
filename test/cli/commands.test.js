import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Command } from 'commander';
import { COMMANDS } from '#built/cli/commands.js';
import { isoTime } from '#built/cli/context.js';
import { mail } from '../support/mail.js';
import { freePort } from '../support/ports.js';
import { makeSite, NEWS, OPEN_QUEUE } from '../support/site.js';
import { startSmtp } from '../support/smtp.js';

const pick = (rows, ...keys) => rows.map((row) => keys.map((key) => row[key]));

test('starts from nothing: init, explain, check and import on the embedded server', async (t) => {
  const site = await makeSite(t, { database: null });
  assert.match((await site.attempt(['init'])).stderr, /already there; --force/);
  rmSync(site.file);
  assert.match((await site.attempt(['export'])).stderr, /postbag init/);
  await site.cli('init');
  const [file] = site.files(mail({ subject: 'First' }));
  assert.match(await site.cli('explain', file), /page \(published\) in inbox/);
  assert.ok(!existsSync(join(site.folder, 'data')));
  assert.match(await site.cli('check'), /ok {4}queue "inbox"/);
  assert.match(await site.cli('import', file), /^1 message in .* s: 1 page\.\n$/);
  assert.deepEqual(pick(await site.json('explain', file), 'outcome', 'subject'), [['duplicate', 'First']]);
});

test('explains what an import then does, and stores nothing', async (t) => {
  const site = await makeSite(t, { queues: [{ ...OPEN_QUEUE, allowed: ['@example.net'] }] });
  await site.cli('import', ...site.files(mail({ id: 'root@x' })));
  const asking = [
    {},
    { refs: ['root@x'] },
    { subject: 'article:9' },
    { from: 'eve@example.com' },
    { body: '<section>late</section>' },
  ];
  const files = site.files(...asking.map(mail));
  site.configure({ sections: [NEWS, { ...NEWS, name: 'late' }] });
  const explained = await site.json('explain', ...files);
  assert.deepEqual(await site.sql('select (select count(*) from messages) as m, count(*) as s from sections'), [
    { m: 1, s: 1 },
  ]);
  assert.deepEqual(pick(explained, 'file', 'outcome', 'target'), [
    [files[0], 'page', 'section:1'],
    [files[1], 'comment', 'article:1'],
    [files[2], 'held', null],
    [files[3], 'rejected', null],
    [files[4], 'page', 'section:2'],
  ]);
  await site.cli('import', ...files);
  assert.deepEqual(
    pick((await site.json('messages', 'list')).slice(1), 'outcome', 'reason'),
    pick(explained, 'outcome', 'reason'),
  );
});

test('names a file that it cannot read, and goes on with the others', async (t) => {
  const site = await makeSite(t);
  const [file] = site.files(mail());
  const outputs = [];
  for (const command of ['explain', 'import']) {
    const { code, stdout, stderr } = await site.attempt([command, '--json', 'missing.eml', file]);
    assert.equal(code, 1);
    assert.match(stderr, /missing\.eml: no such file/);
    outputs.push(...stdout.trim().split('\n').map(JSON.parse));
  }
  const [unread, read, imported] = outputs;
  assert.deepEqual([unread.outcome, read.outcome, imported.page], ['failed', 'page', 1]);
  assert.deepEqual(Object.keys(unread), Object.keys(read));
  assert.match((await site.attempt(['import', '-q', 'nope', file])).stderr, /no queue "nope".* has q/);
});

test('lists, shows, releases and discards messages', async (t) => {
  const site = await makeSite(t);
  const raws = [
    mail({ subject: '\x1b[2Jarticle:7 one', body: 'é' }),
    mail({ subject: 'article:8' }),
    mail({ from: 'al@example.com', subject: 'article:9' }),
  ];
  await site.cli('import', ...site.files(...raws));
  assert.ok(!(await site.cli('messages', 'list')).includes('\x1b'));
  assert.deepEqual(pick(await site.json('messages', 'list', '--outcome', 'held', '--from', '@example.com'), 'id'), [
    [3],
  ]);
  assert.equal(await site.cli('messages', 'show', 1, '--raw'), raws[0]);
  assert.match((await site.attempt(['messages', 'release'])).stderr, /say which messages/);
  await site.cli('messages', 'discard', 3);
  await site.cli('messages', 'release', '--all', '--allow');
  assert.deepEqual(pick(await site.json('messages', 'list'), 'outcome', 'anchor'), [
    ['page', 'article:1'],
    ['page', 'article:2'],
    ['rejected', null],
  ]);
  assert.deepEqual(pick(await site.json('users', 'allowed'), 'queue', 'address'), [['q', 'bob@example.net']]);
  assert.match(await site.cli('messages', 'retry', 1), /No hook or answer of message 1 has failed/);
  const again = await site.attempt(['messages', 'release', 1]);
  assert.deepEqual([again.code, again.stderr], [1, 'postbag: message 1 was not released: its outcome is page\n']);
});

test('manages users, sections and pages', async (t) => {
  const site = await makeSite(t, { sections: [], queues: [{ name: 'q', allowed: ['any_member'], section: 'staff' }] });
  await site.cli('users', 'add', 'Bob@Example.org', '--aliases', 'bob@example.net');
  assert.match((await site.attempt(['users', 'add', 'bob@example.net'])).stderr, /already belongs to the user "bob"/);
  await site.cli('users', 'disable', 'bob');
  assert.deepEqual(pick(await site.json('users', 'list'), 'email', 'nick', 'role', 'mailEnabled'), [
    ['bob@example.org', 'bob', 'member', false],
  ]);
  await site.cli('sections', 'add', 'board', '--parent', 'staff', '--visibility', 'restricted', '--readers', 'bob');
  assert.match((await site.attempt(['sections', 'set', 'staff', '--parent', 'board'])).stderr, /inside itself/);

  await site.cli('import', ...site.files(mail(), mail()));
  await site.cli('pages', 'publish', 'article:1');
  await site.cli('pages', 'move', 2, 'board');
  assert.deepEqual(pick(await site.json('pages', 'list'), 'anchor', 'status', 'section'), [
    ['article:1', 'published', 'staff'],
    ['article:2', 'draft', 'board'],
  ]);
  await site.cli('sections', 'delete', 'board');
  assert.deepEqual(pick(await site.json('export'), 'anchor'), [['article:1']]);
});

test('publishes every page where wiki is on', async (t) => {
  const site = await makeSite(t, { wiki: true, sections: [] });
  assert.deepEqual(pick(await site.json('explain', ...site.files(mail())), 'status'), [['published']]);
});

test('gives a pipe the exit code that makes its mail server do the right thing', async (t) => {
  const site = await makeSite(t, { limits: { messageBytes: '1MiB' } });
  const deliver = async (input, ...args) => (await site.attempt(['deliver', ...args], { input })).code;
  assert.equal(await deliver(mail()), 0);
  assert.equal(await deliver(mail(), '--sender', '', '--recipient', 'Q+article-1@example.org'), 0);
  assert.equal(await deliver(mail({ files: { a: randomBytes(1_000_000) } })), 65);
  assert.deepEqual(
    await site.sql('select outcome from messages order by id'),
    ['page', 'comment', 'rejected'].map((outcome) => ({ outcome })),
  );
  assert.equal(await deliver(''), 65);
  assert.equal(await deliver(mail(), '--queue', 'nope'), 67);
  const crash = ['--import', 'data:text/javascript,process.stdin.on("end", () => { throw new Error("crash"); })'];
  assert.equal((await site.attempt(['deliver'], { input: mail(), node: crash })).code, 75);
  site.configure({ database: `postgres://x@127.0.0.1:${await freePort()}/x` });
  assert.equal(await deliver(mail()), 75);
  site.configure({ misspelt: true });
  assert.equal(await deliver(mail()), 75);
});

test('check reports what fails, and exits 1', async (t) => {
  const site = await makeSite(t, {
    redis: `redis://:hunter22@127.0.0.1:${await freePort()}`,
    queues: [{ ...OPEN_QUEUE, source: 'maildir:absent' }],
  });
  const { code, stdout, stderr } = await site.attempt(['check']);
  assert.equal(code, 1);
  assert.match(stdout, /ok {4}database.*\nFAIL {2}job queue: cannot use Redis(.*\n)+FAIL {2}queue "q": .*absent/);
  assert.ok(!`${stdout}${stderr}`.includes('hunter22'));
});

test('describes every argument and option in its help', async () => {
  const bare = (command) => [
    ...[...command.options, ...command.registeredArguments]
      .filter(({ description }) => !description)
      .map((each) => `${command.name()} ${each.name()}`),
    ...command.commands.flatMap(bare),
  ];
  for (const [name, { load }] of Object.entries(COMMANDS)) {
    const command = new Command(name);
    (await load()).define(command);
    assert.deepEqual(bare(command), []);
  }
});

test('warns in a check of a queue whose answers could not be replied to, and still exits 0', async (t) => {
  const smtp = await startSmtp(t);
  const queues = [
    { name: 'bare' },
    { name: 'plus', address: 'me+help@example.org' },
    { name: 'silent', options: ['no_reply'] },
    { name: 'sound', address: 'support@example.org' },
    { name: 'unproven', address: 'sales@example.org', verify: 'required' },
  ].map((queue) => ({ verify: 'none', section: 'news', ...queue }));
  const site = await makeSite(t, { mail: smtp.settings, queues });
  const warnings = async () => (await site.cli('check')).split('\n').filter((line) => line.startsWith('warn'));
  const [bare, plus, unproven, ...others] = await warnings();
  assert.match(bare, /"bare": .* postbag\+article-ID-TOKEN@example.org, which no queue has .* give it an "address"/);
  assert.match(plus, /"plus": .* me\+article-ID-TOKEN@example.org, .* without "\+"/);
  assert.match(unproven, /"unproven": .* is held; name your mail server in authservIds/);
  assert.deepEqual(others, []);

  site.configure({ mail: { ...smtp.settings, from: 'support@example.org' } });
  assert.match((await warnings())[0], /"bare": .* reaches the queue "sound"/);
  site.configure({ mail: undefined });
  assert.deepEqual(await warnings(), [unproven]);
  site.configure({ sections: [{ name: 'news', kind: 'list' }], queues: [OPEN_QUEUE] });
  assert.match((await warnings()).join(), /list archive "news" stay drafts/);
});

test('refuses an argument that would silently match nothing, or the wrong thing', async (t) => {
  const site = await makeSite(t);
  await site.cli('import', ...site.files(mail(), mail({ subject: 'article:9' })));
  const mistakes = [
    [['messages', 'list', '--queue', 'qq'], /no queue "qq".* has q/],
    [['messages', 'discard', '--queue', 'qq'], /no queue "qq"/],
    [['messages', 'replay', '--queue', 'qq'], /no queue "qq"/],
    [['messages', 'discard', '--reason', 'Spam'], /did you mean "spam"/],
    [['messages', 'list', '--from', 'bob'], /not a mail address/],
    [['messages', 'release', 2, '--to', 1], /write article:1 or section:1/],
    [['pages', 'publish', 1, '--section', 'news'], /either pages, or --section/],
    [['users', 'disable', 'bob@'], /not a mail address/],
  ];
  for (const [args, complaint] of mistakes) {
    const { code, stderr } = await site.attempt(args);
    assert.equal(code, 1, args.join(' '));
    assert.match(stderr, complaint);
  }
  site.configure({ queues: [{ ...OPEN_QUEUE, name: 'renamed' }] });
  assert.equal((await site.json('messages', 'list', '--queue', 'q')).length, 2);
});

test('takes an address as a mail client copies it, and a domain without its @', async (t) => {
  const site = await makeSite(t);
  await site.cli('import', ...site.files(mail(), mail({ from: 'al@example.com' })));
  for (const from of ['"Al, B." <Al@example.com>', 'example.com'])
    assert.deepEqual(pick(await site.json('messages', 'list', '--from', from), 'id'), [[2]]);
  await site.cli('users', 'disable', 'Al <Al@example.com>');
  assert.deepEqual(pick(await site.json('users', 'disabled'), 'address'), [['al@example.com']]);
});

test('reads a time without a zone in UTC, as it is printed, and refuses a day that does not exist', (t) => {
  const { TZ = 'UTC' } = process.env;
  t.after(() => Object.assign(process.env, { TZ }));
  process.env.TZ = 'Asia/Tokyo';
  for (const text of ['2026-03-01 09:30', '2026-03-01 09:30 UTC', '2026-03-01T09:30:00.000Z', '2026-03-01T10:30+01:00'])
    assert.equal(isoTime(text).toISOString(), '2026-03-01T09:30:00.000Z');
  assert.equal(isoTime('2026-03-01').toISOString(), '2026-03-01T00:00:00.000Z');
  for (const text of ['2026-02-30', '2026-13-01', 'yesterday', '']) assert.throws(() => isoTime(text), /Write it as/);
});
