import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { createAction } from '#built/content/actions.js';
import { disableAddress } from '#built/content/disabled-addresses.js';
import { createUser } from '#built/content/users.js';
import { queueEffects } from '#built/ledger/effects.js';
import { releaseMessages, replayMessages } from '#built/ledger/review.js';
import { queueMails } from '#built/outbox/queue-mail.js';
import { tryDecompress } from '#built/storage/compress.js';
import { migrate } from '#built/storage/migrate.js';
import { erasePerson } from '#built/upkeep/erase.js';
import { verifySite } from '#built/upkeep/verify.js';
import { mail } from '../support/mail.js';
import { makeSite, OPEN_QUEUE } from '../support/site.js';
import { startSmtp } from '../support/smtp.js';

const ZOE = 'zoe+x@example.net';
const ALIAS = 'zq@work.example';
const TRACES = /(?<!\w)zoe\+x@example\.net|zq@work\.example|Quillfeather|confidence/i;

const erase = (opened, address, dryRun = false) =>
  erasePerson(opened.site, address, { actor: 'test', dryRun, signal: new AbortController().signal });

/** The tables, whoever made them, and the blobs in which anything of hers is to be found. */
async function traces(site, opened) {
  const found = [];
  const tables = await site.sql(
    "select format('%I.%I', schemaname, tablename) as name from pg_tables where schemaname not in ('pg_catalog', 'information_schema') order by 1",
  );
  for (const { name } of tables) {
    const text = (await site.sql(`select t::text as row from ${name} t`)).map(({ row }) => row).join('\n');
    const decoded = text.replace(/\\x([0-9a-f]+)/g, (_, hex) => {
      const bytes = Buffer.from(hex, 'hex');
      return `${bytes.toString('latin1')} ${tryDecompress(bytes)}`;
    });
    if (TRACES.test(decoded)) found.push(name.replace('public.', ''));
  }
  for await (const { sha256 } of opened.blobs.list()) {
    for await (const chunk of opened.blobs.read(sha256))
      if (TRACES.test(chunk.toString('latin1'))) found.push('a blob');
  }
  return found;
}

function bounceOf(address) {
  return `From: MAILER-DAEMON@example.org\r\nSubject: Undelivered\r\nContent-Type: multipart/report; report-type=delivery-status; boundary=b\r\n\r\n--b\r\nContent-Type: message/delivery-status\r\n\r\nReporting-MTA: dns; example.org\r\n\r\nFinal-Recipient: rfc822; ${address}\r\nAction: failed\r\nStatus: 5.1.1\r\n--b--\r\n`;
}

test('leaves nothing of a person in any table or blob, keeps what others wrote, and does not post their mail again', async (t) => {
  const smtp = await startSmtp(t);
  const site = await makeSite(t, {
    mail: smtp.settings,
    queues: [OPEN_QUEUE, { name: 'shut', allowed: ['nobody@example.org'], verify: 'none' }],
  });
  const opened = await site.open();
  const user = {
    email: ZOE,
    aliases: [ALIAS],
    nick: 'quillfeather',
    name: 'Zoe Quillfeather',
    role: 'member',
    language: null,
    interests: [],
  };
  const userId = await opened.change((change) => createUser(change, user));
  const hers = (fields) => mail({ from: `Zoe Quillfeather <${ZOE.toUpperCase()}>`, body: 'In confidence.', ...fields });
  const mails = [
    hers({
      id: 'opened@x',
      subject: 'Printer in confidence',
      files: { 'quillfeather.txt': 'in confidence', 'logo.txt': 'shared' },
    }),
    mail({
      id: 'answer@x',
      subject: 'Re: Printer',
      refs: ['opened@x'],
      body: 'Try again.',
      headers: { Cc: ZOE },
      files: { 'logo.txt': 'shared' },
    }),
    hers({ subject: 'Alone', files: { 'large.bin': randomBytes(600_000) } }),
    mail({ id: 'other@x', subject: 'Of another', from: `a${ZOE}` }),
    hers({ from: ALIAS, refs: ['other@x'] }),
    hers({ subject: 'Held [article:99]' }),
    bounceOf(ZOE),
  ];
  for (const raw of mails) await opened.post(raw, { envelope: { from: ZOE, to: ['queue@example.org'] } });
  const refused = await opened.post(hers(), { queue: 'shut' });
  await releaseMessages(opened, { ids: [refused.id] }, { by: 'test', to: null, allow: true });
  await opened.finish();
  const failed = await opened.post(hers({ subject: 'Never read' }), { queue: 'gone' });
  assert.equal(failed.outcome, 'failed');

  await queueMails(opened.db, opened.site, [
    { key: `hello:${ALIAS}`, purpose: 'hello', to: ALIAS, subject: 'Hello', text: 'Hello.' },
  ]);
  await opened.finish();
  await disableAddress(opened.db, ALIAS, 'bounced');
  await opened.change((change) =>
    createAction(change, { anchor: 'article:1', assigneeId: userId, title: `Call ${ZOE}`, notify: false }),
  );
  await queueEffects(opened.db, [
    { kind: 'x', key: `to:${ZOE}`, lane: 'x', messageId: null, payload: { text: `Cc:\n${ZOE}` } },
  ]);
  const sql =
    'create schema plugin; create table plugin.fans (address varchar(80) primary key, friends text[], made_by text)';
  await migrate(opened.db, 'processor:fans', [{ name: '1', sql }]);
  await site.sql(`create table payroll as select '${ZOE}'::text as address;
    insert into plugin.fans values ('${ALIAS}', null, null), ('bob@example.net', '{${ZOE}}', '${ZOE}')`);
  await site.sql(`insert into screened_mail values (1, '{"subject": "In confidence"}')`);
  // The raw mail of others is theirs, and is left as it came.
  await site.sql('delete from raw_mail where message_id = 2');

  const before = await traces(site, opened);
  for (const table of ['messages', 'raw_mail', 'participants', 'events', 'outbox', 'plugin.fans', 'a blob'])
    assert.ok(before.includes(table), table);
  const foreseen = await erase(opened, ALIAS, true);
  assert.deepEqual(await traces(site, opened), before);

  const erased = await erase(opened, ALIAS);
  assert.deepEqual({ ...erased, blobs: null }, foreseen);
  assert.deepEqual([erased.messages, erased.pages, erased.emptiedPages, erased.comments], [7, 2, 1, 1]);
  assert.deepEqual([await traces(site, opened), erased.otherTables], [['payroll'], ['payroll']]);
  await site.sql('drop table payroll');
  const content = async () =>
    (await opened.content()).map(({ anchor, title, author, text, files }) => [
      anchor,
      title,
      author,
      text.trim(),
      files.length,
    ]);
  const left = [
    ['article:1', 'Printer', null, 'This message was erased.', 0],
    ['comment:2', 'Printer', 'bob@example.net', 'Try again.', 1],
    ['article:3', 'Of another', `a${ZOE}`, 'Some words.', 0],
  ];
  assert.deepEqual(await content(), left);
  assert.deepEqual(await site.sql('select address from plugin.fans'), [{ address: 'bob@example.net' }]);
  await verifySite(opened, { quick: false, report: (problem) => assert.fail(problem.detail) });

  for (const at of [0, 4, 5, 6])
    assert.equal((await opened.post(`Received: again\r\n${mails[at]}`)).outcome, 'duplicate');
  await replayMessages(opened, {});
  await opened.finish();
  assert.deepEqual(await content(), left);
  // A copy's files are stored as it is decoded, and go with the next collection.
  assert.deepEqual(await traces(site, opened), ['a blob']);
  assert.equal((await opened.post(hers({ subject: 'Back', refs: ['opened@x'] }))).anchor, 'article:1');
});

test('refuses what it could not finish, and says why', async (t) => {
  const site = await makeSite(t, { users: [{ email: 'ada@example.org' }] });
  const opened = await site.open();
  await assert.rejects(erase(opened, 'ada'), /not a mail address/);
  await assert.rejects(erase(opened, 'Ada@example.org'), /would bring them back/);
  await opened.post(mail());
  await site.sql(`update messages set outcome = 'pending', sender = null;
    insert into backlog (id, queue, size, due_at) values (1, 'q', 1, now() + interval '1 day')`);
  await assert.rejects(erase(opened, 'bob@example.net'), /message 1 is still waiting/);
  assert.equal((await site.json('erase', 'queue@example.org'))[0].messages, 0);
});

test('a changed copy of erased mail stays erased, and another mail with its Message-ID is posted', async (t) => {
  const site = await makeSite(t);
  const opened = await site.open();
  const fields = { from: ZOE, id: 'one@x', date: '2020-03-03T10:00Z' };
  await opened.post(mail(fields));
  await site.cli('erase', ZOE);
  const copy = await opened.post(
    mail({ ...fields, from: 'zoe at example.net (Zoe)', body: 'Some words.\n\n-- \nA footer' }),
  );
  assert.equal(copy.outcome, 'duplicate');
  assert.deepEqual(await site.sql('select from raw_mail union all select from messages where sender is not null'), []);
  assert.equal((await opened.post(mail({ ...fields, date: '2020-04-04T10:00Z' }))).outcome, 'page');
});
