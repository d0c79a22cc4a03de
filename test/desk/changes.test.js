import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { listEvents } from '#built/content/events.js';
import { loadSections, updateSection } from '#built/content/sections.js';
import { mergeTicket, resendAnswer, splitTicket, updateTicket, writeOnTicket } from '#built/desk/changes.js';
import { erasePerson } from '#built/upkeep/erase.js';
import { mail } from '../support/mail.js';
import { replyTo } from './clients.js';
import { ADA, BOB, DESK, HELP, makeDesk, proven } from './rig.js';

const old = { name: 'old', section: 'old', allowed: ['anyone'], verify: 'none', options: ['no_reply'] };
const desk = await makeDesk(
  { after },
  { sections: [...DESK.sections, { name: 'old', autoPublish: true }], queues: [...DESK.queues, old] },
);
const { site, smtp, open, ticket, receive } = desk;
const ada = await desk.user('ada');

async function change(work, ...values) {
  const result = await site.change((each) => work(each, ...values));
  await site.finish();
  return result;
}
const write = ({ pageId }, more) =>
  change(writeOnTicket, site, pageId, {
    author: ada,
    text: 'Hello.',
    files: [],
    isNote: false,
    closes: false,
    ...more,
  });

test('an answer from the web is sent with its post’s Message-ID, also when it is sent again', async () => {
  const first = await open();
  await write(first, { text: 'For us only.', isNote: true });
  smtp.script.push({ at: 'data', code: 554, text: '5.7.1 Not now' });
  const postId = await write(first, { closes: true });
  assert.deepEqual([smtp.to(first.customer), await desk.deliveries({ postId })], [[], [`${first.customer} bounced`]]);
  assert.deepEqual(await change(resendAnswer, site, first.pageId, postId), [first.customer]);
  const [{ mail_id: mailId }] = await desk.fixture.sql('select mail_id from posts where id = $1', [postId]);
  const [sent, ...more] = smtp.to(first.customer);
  assert.deepEqual([sent.messageId, smtp.unaccepted[0].messageId, more], [`<${mailId}>`, `<${mailId}>`, []]);
  assert.deepEqual(await desk.deliveries({ postId }), [`${first.customer} sent`]);
  const events = await listEvents(site.db, { after: 0, limit: 100, anchor: first.anchor });
  assert.deepEqual(
    events.map(({ name }) => name).filter((name) => name.startsWith('ticket:')),
    ['create', 'answer', 'assign', 'close', 'bounce'].map((verb) => `ticket:${verb}`),
  );
});

test('an answer stays in the customer’s thread after their address is corrected', async () => {
  const first = await open();
  await change(updateTicket, site, first.pageId, { customer: { address: 'corrected@example.net', name: null } }, ada);
  await write(first, {});
  assert.equal(smtp.to('corrected@example.net')[0].inReplyTo, `<${first.messageId}>`);
});

test('a new owner gets the customer’s mail, and a reply to an alert from before a change of customer is a note', async () => {
  const first = await open();
  await change(
    updateTicket,
    site,
    first.pageId,
    { owner: 'bob', customer: { address: 'Right@example.net', name: null } },
    ada,
  );
  assert.ok((await receive(replyTo(first.to(ADA), 'Too early.'))).isNote);
  const alert = smtp.to(BOB).findLast(({ text }) => text.includes('goes to right@example.net'));
  assert.ok((await receive(replyTo(alert, 'Hello.'))).to('right@example.net'));
  for (const changes of [{ owner: 'sue' }, { customer: { address: BOB } }, { cc: [HELP] }, { cc: ['nobody'] }]) {
    await assert.rejects(change(updateTicket, site, first.pageId, changes, ada), { name: 'UserError' });
  }
});

test('an agent who is handed a ticket by mail gets the customer’s mail, if it went to the owner alone', async () => {
  const first = await open();
  const answer = await receive(replyTo(first.to(ADA), 'Which model?'));
  const second = await receive(replyTo(answer.to(first.customer), 'The P-200.'));
  const { sent } = await receive(replyTo(second.to(ADA), '<note> Yours. <assign>bob</assign>'));
  const alert = sent.find(({ text }) => text.includes('The P-200.'));
  assert.deepEqual([sent.length, alert.envelope.to], [2, [BOB]]);
  assert.equal((await receive(replyTo(alert, 'I know that one.'))).to(first.customer).text, 'I know that one.\n');
});

test('tickets are merged and split, and replies follow', async () => {
  const [one, two] = [await open(), await open()];
  await write(one);
  await change(mergeTicket, two.pageId, one.pageId);
  const { state, customer, cc } = await ticket(one);
  assert.deepEqual([state, customer, cc], ['open', one.customer, []]);
  const pageId = await change(splitTicket, site, one.pageId, two.postId);
  assert.equal((await ticket({ pageId })).customer, two.customer);
  assert.equal((await receive(mail({ from: two.customer, refs: [two.messageId] }))).pageId, pageId);
});

test('the pages of a section become tickets when its kind changes', async () => {
  const post = (fields) => receive(mail(fields), { queue: 'old' });
  const [asked, answered] = [await post({ from: 'kim@example.net' }), await post({ from: 'lee@example.net' })];
  await post({ from: BOB, refs: [answered.messageId] });
  await change(updateSection, (await loadSections(site.db)).find('old'), { kind: 'tickets' });
  const found = [await ticket(asked), await ticket(answered)].map(({ customer, state }) => `${customer} ${state}`);
  assert.deepEqual(found, ['kim@example.net open', 'lee@example.net waiting']);
});

test('erasing a customer leaves her name and address on no ticket', async () => {
  const first = await receive(proven(mail({ from: 'Zoe Zeppelin <zoe@example.net>', to: HELP })));
  await receive(replyTo(first.to(ADA), 'Hello.'));
  await erasePerson(site, 'zoe@example.net', { actor: 'test', dryRun: false, signal: new AbortController().signal });
  assert.equal((await ticket(first)).customer, null);
  for (const table of ['tickets', 'ticket_alerts', 'ticket_deliveries']) {
    assert.deepEqual(await desk.fixture.sql(`select from ${table} t where t::text ~* 'zoe|zeppelin'`), [], table);
  }
});
