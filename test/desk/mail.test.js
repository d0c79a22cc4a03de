import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { replayMessages } from '#built/ledger/review.js';
import { mail } from '../support/mail.js';
import { CLIENTS, replyTo } from './clients.js';
import { ADA, BOB, HELP, makeDesk, proven, recipientsOf } from './rig.js';

const desk = await makeDesk({ after });
const { receive, open, ticket } = desk;
const stateOf = async (message) => (await ticket(message)).state;
const [ada, bob] = [await desk.user('ada'), await desk.user('bob')];

test('a customer with no proof opens a ticket, staff answer by mail, and she carries it on', async () => {
  const first = await open({ files: { 'photo.jpg': 'a photo' }, headers: { Cc: 'dan@example.net' } });
  const { customer } = first;
  assert.deepEqual(recipientsOf(first), [ADA, BOB]);
  const alert = first.to(BOB);
  assert.match(alert.text, /goes to cleo\d+@example.net, dan@example.net\.[\s\S]*It leaks at the top/);
  assert.deepEqual(
    alert.attachments.map(({ filename }) => filename),
    ['photo.jpg'],
  );

  const files = { 'photo.jpg': 'a photo', 'guide.pdf': 'a guide' };
  const answer = await receive(replyTo(alert, `Tighten the cap.\n-- \nBob, ${BOB}`, { files }));
  assert.deepEqual(recipientsOf(answer), [customer, 'dan@example.net']);
  const sent = answer.to(customer);
  assert.deepEqual(
    [sent.from.value, sent.subject, sent.text.trim(), sent.inReplyTo, sent.cc.text, sent.headers.has('auto-submitted')],
    [
      [{ address: HELP, name: 'Bob Babbage' }],
      'Re: My pump',
      `Tighten the cap.\n-- \nBob, ${HELP}`,
      `<${first.messageId}>`,
      'dan@example.net',
      false,
    ],
  );
  assert.deepEqual(
    sent.attachments.map(({ filename }) => filename),
    ['guide.pdf'],
  );
  assert.notEqual(sent.replyTo.text, answer.to('dan@example.net').replyTo.text);
  assert.deepEqual(await desk.deliveries(answer), [`${customer} sent`, 'dan@example.net sent']);
  const { state, ownerId } = await ticket(first);
  assert.deepEqual([state, ownerId], ['waiting', bob.id]);

  const thanks = await receive(replyTo(sent, 'Still <close> leaking. <title>No</title>'));
  assert.deepEqual([thanks.pageId, await stateOf(first), recipientsOf(thanks)], [first.pageId, 'open', [BOB]]);
  assert.match(thanks.to(BOB).text, /Still <close> leaking. <title>No<\/title>/);
  const plain = await receive(replyTo(sent, 'Any news?', { to: HELP, subject: `Re: [article:${first.pageId}]` }));
  assert.equal(plain.pageId, first.pageId);

  const closing = await receive(replyTo(plain.to(BOB), 'A new cap is on its way.\n<close>'));
  assert.deepEqual([closing.to(customer).text.trim(), await stateOf(first)], ['A new cap is on its way.', 'closed']);
  const away = await receive(replyTo(sent, 'Noted.', { headers: { 'Auto-Submitted': 'auto-generated' } }));
  assert.deepEqual([away.to(customer), await stateOf(first)], [undefined, 'closed']);

  const before = [desk.smtp.mails.length, await desk.site.content()];
  await replayMessages(desk.site, {});
  await desk.site.finish();
  assert.deepEqual([desk.smtp.mails.length, await desk.site.content()], before);
});

for (const client of Object.keys(CLIENTS)) {
  test(`${client}: the new words are sent, and a reply with words inside the quote is a note`, async () => {
    const first = await open({ body: 'Is it under warranty?\nMay I open it myself? See https://example.net/a?b=c' });
    const edit = (text) => text.replace('warranty?', 'warranty? Yes');
    const inline = await receive(replyTo(first.to(ADA), 'Hello Cleo, answers follow.', { client, edit }));
    assert.deepEqual([inline.isNote, inline.to(first.customer)], [true, undefined]);
    assert.match(inline.to(ADA).text, /not clear where the new words end[\s\S]*To send it by mail/);
    const answer = await receive(replyTo(first.to(ADA), 'Hello Cleo,\n\nyes to both.', { client }));
    assert.equal(answer.to(first.customer).text.trim(), 'Hello Cleo,\n\nyes to both.');
  });
}

test('notes are never relayed, and change no state', async () => {
  const first = await open();
  const note = await receive(replyTo(first.to(ADA), '<note> She has asked twice.'));
  assert.deepEqual([note.isNote, recipientsOf(note)], [true, [BOB]]);
  assert.match(note.to(BOB).text, /becomes an internal note[\s\S]*She has asked twice/);
  const subject = `[article:${first.pageId}]`;
  for (const raw of [
    replyTo(note.to(BOB), 'I know.'),
    proven(mail({ from: BOB, to: HELP, subject })),
    proven(mail({ from: BOB, to: 'vendor@example.com', headers: { Cc: HELP }, subject })),
    replyTo(first.to(BOB), 'I am away.', { headers: { 'Auto-Submitted': 'auto-generated' } }),
    proven(replyTo(first.to(ADA), 'With Ada’s token.', { from: BOB })),
    replyTo(first.to(ADA), 'From an unknown address.', { from: 'eve@example.com' }),
  ]) {
    const posted = await receive(raw);
    assert.deepEqual([posted.pageId, posted.isNote, posted.to(first.customer)], [first.pageId, true, undefined], raw);
  }
  const { state, ownerId, cc } = await ticket(first);
  assert.deepEqual([state, ownerId, cc], ['open', null, []]);

  const handed = await receive(replyTo(first.to(ADA), '<note>\n<assign>bob</assign>\nYours.'));
  assert.deepEqual([(await ticket(first)).ownerId, recipientsOf(handed)], [bob.id, [BOB]]);
  const closed = await receive(replyTo(first.to(BOB), '<close>'));
  assert.deepEqual([closed.sent, await stateOf(first)], [[], 'closed']);
});

test('an alert that is passed to others, or answered with a tag out of place, is a note', async () => {
  const first = await open();
  for (const [words, fields] of [
    ['For your information.', { subject: 'Fwd: My pump' }],
    ['Bob, she is rude.', { to: BOB, headers: { Cc: HELP } }],
    ['Bob, she is rude again.', { to: BOB }],
    ['Is your cap faulty?', { to: 'vendor@example.com', headers: { Cc: HELP } }],
    ['She has asked twice.', { subject: 'Re: <note> My pump' }],
    ['<assign> bob\nYours.'],
    ['All done <close> thanks.'],
  ]) {
    const posted = await receive(proven(replyTo(first.to(ADA), words, fields)));
    assert.deepEqual([posted.isNote, posted.to(first.customer)], [true, undefined], words);
    assert.match(posted.to(ADA).subject, /^Not sent/);
  }
  const odd = await open({ subject: 'Fwd: The <note> element' });
  assert.ok((await receive(replyTo(odd.to(ADA), 'Type `<close>`.', { headers: { Cc: BOB } }))).to(odd.customer));
});

test('a cut quote, and a tag or a signature below a quote with no marks, do not hold an answer back', async () => {
  const first = await open();
  const alert = first.to(ADA);
  const outlook = { client: 'Outlook, text' };
  for (const [words, options, state] of [
    ['One.', { edit: (text) => text.slice(0, text.indexOf('leaks') + 3) }, 'waiting'],
    ['Two.', { edit: (text) => `${text.split('- - -')[0]}[snip]` }, 'waiting'],
    [`Write to ${HELP}.`, { body: `Write to ${HELP}.\n\n> It leaks at the top.` }, 'waiting'],
    ['Three.', { ...outlook, edit: (text) => `${text}\n-- \nAda` }, 'waiting'],
    ['Four.', { ...outlook, edit: (text) => `${text}\n<close>` }, 'closed'],
  ]) {
    const posted = await receive(replyTo(alert, words, options));
    assert.deepEqual([posted.to(first.customer)?.text.trim(), await stateOf(first)], [words, state]);
  }
  assert.ok((await receive(replyTo(alert, 'Five.', { ...outlook, edit: (text) => `${text}\n-- \n<note>` }))).isNote);
});

test('a reply address proves its owner under an alias too', async () => {
  const first = await open();
  const from = 'ada@home.example.com';
  assert.ok((await receive(replyTo(first.to(BOB), 'With Bob’s token.', { from }))).isNote);
  assert.ok((await receive(replyTo(first.to(ADA), 'With my own.', { from }))).to(first.customer));
});

test('a pasted alert of a note, and a note tag that is not escaped in HTML, are not sent on', async () => {
  const first = await open();
  const note = await receive(replyTo(first.to(ADA), '', { html: '<p><note> She has asked twice.</p>' }));
  const pasted = await receive(replyTo(first.to(BOB), `Hello.\n\n${note.to(BOB).text.split('- - -')[0]}`));
  assert.deepEqual([note.isNote, pasted.isNote, desk.smtp.to(first.customer)], [true, true, []]);
});

test('a queue with no address is known by its name among the recipients', async (t) => {
  const bare = await makeDesk(t, { queues: [{ name: 'help', section: 'desk', allowed: ['anyone'], verify: 'none' }] });
  for (const fields of [
    { from: ADA, to: 'kim@example.org' },
    { from: 'kim@example.org', to: ADA },
  ]) {
    const { customer, cc } = await bare.ticket(await bare.receive(mail({ ...fields, headers: { Cc: HELP } })));
    assert.deepEqual([customer, cc], ['kim@example.org', []]);
  }
});

test('a reply after a colleague’s answer is a note, and its author is told', async () => {
  const first = await open();
  await receive(replyTo(first.to(ADA), 'Tighten the cap.'));
  const late = await receive(replyTo(first.to(BOB), 'Loosen the cap.\n<close>'));
  assert.deepEqual([late.isNote, recipientsOf(late), await stateOf(first)], [true, [ADA, BOB], 'waiting']);
  assert.match(late.to(BOB).text, /a colleague has answered/);
  assert.ok((await receive(replyTo(first.to(ADA), 'And dry it.'))).to(first.customer));
});

test('an answer goes only to those whom its alert named', async () => {
  const first = await open();
  const second = await receive(
    mail({ from: first.customer, to: HELP, refs: [first.messageId], headers: { Cc: 'new@example.net' } }),
  );
  const other = await receive(mail({ from: 'eve@example.com', to: HELP, refs: [first.messageId] }));
  assert.ok((await receive(replyTo(other.to(ADA), 'Hello Eve.'))).isNote);
  const customers = (posted) => recipientsOf(posted).filter((address) => !address.endsWith('.org'));
  assert.deepEqual(customers(await receive(replyTo(first.to(ADA), 'One.'))), [first.customer]);
  assert.deepEqual(customers(await receive(replyTo(second.to(ADA), 'Two.'))), [first.customer, 'new@example.net']);
});

test('mail that staff send to the customer themselves is an answer, and is not sent again', async () => {
  const first = await open();
  const direct = await receive(proven(mail({ from: ADA, to: first.customer, refs: [first.messageId] })));
  assert.deepEqual(
    [direct.sent, direct.isNote, await desk.deliveries(direct)],
    [[], false, [`${first.customer} direct`]],
  );
  assert.deepEqual([(await ticket(first)).ownerId, await stateOf(first)], [ada.id, 'waiting']);
});

const FORWARDED =
  'Please look.\n\n---------- Forwarded message ---------\nFrom: Fay Ray <fay@example.net>\nDate: Thu, Dec 24, 2026\nSubject: Pump\nTo: <ada@example.org>\n\nIt leaks.';
for (const [what, fields, customer, state] of [
  [
    'a form',
    { from: 'noreply@shop.example.org', headers: { 'Reply-To': 'Gil <gil@example.net>' } },
    'gil@example.net',
    'open',
  ],
  [
    'a Reply-To that is no form’s',
    { from: 'hal@example.net', headers: { 'Reply-To': 'x@example.net' } },
    'hal@example.net',
    'open',
  ],
  ['a forward by staff', { from: ADA, subject: 'Fwd: Pump', body: FORWARDED }, 'fay@example.net', 'open'],
  [
    'a forward to an alias of the queue',
    { from: ADA, to: 'info@example.org', subject: 'Fwd: Pump', body: FORWARDED },
    'fay@example.net',
    'open',
  ],
  ['a mail to an alias of the queue', { from: 'kay@example.net', to: 'info@example.org' }, 'kay@example.net', 'open'],
  [
    'a forward by a customer',
    { from: 'ivy@example.net', subject: 'Fwd: Pump', body: FORWARDED },
    'ivy@example.net',
    'open',
  ],
  [
    'a mail that staff start',
    { from: ADA, to: 'jo@example.net', headers: { Cc: `${BOB}, ${HELP}` } },
    'jo@example.net',
    'waiting',
  ],
  ['a mail of staff to the queue alone', { from: ADA }, null, 'open'],
]) {
  test(`the customer of ${what} is ${customer}`, async () => {
    const posted = await receive(proven(mail({ to: HELP, ...fields })));
    const found = await ticket(posted);
    assert.deepEqual([found.customer, found.state, found.cc], [customer, state, []]);
    if (state !== 'open' || !customer) return;
    const { text, raw } = (await receive(replyTo(posted.to(BOB), 'We are on it.'))).to(customer);
    assert.deepEqual([text.trim(), /Please look|ada@|bob@/.test(raw)], ['We are on it.', false]);
  });
}

test('an answer has the subject of the forwarded mail, and never the remark in that of the forward', async () => {
  const from = 'From: Fay Ray <fay@example.net>';
  const inner = `\n${from}\nSent: Thursday, December 24, 2026\nTo: Ada\n`;
  const outer = `-----Original Message-----\nFrom: Bob <${BOB}>\nSent: Thursday, December 24, 2026\nSubject: FW: Pump, careful\n`;
  const forwards = [
    [{ body: FORWARDED }, 'Re: Pump'],
    [
      { body: `-------- Forwarded Message --------\nSubject: Re: Pump\nDate: 24 Dec 2026\n${from}\n\nIt leaks.` },
      'Re: Pump',
    ],
    [{ body: `${outer}${inner}Subject: Pump\n\nIt leaks.` }, 'Re: Pump'],
    [{ body: `${outer}${inner}\nIt leaks.` }, 'Re: Your message'],
    [{ headers: { 'Content-Type': 'message/rfc822' }, body: 'From: fay@example.net\nSubject: Pump\n\nHi' }, 'Re: Pump'],
  ];
  for (const [fields, subject] of forwards) {
    const posted = await receive(proven(mail({ from: ADA, to: HELP, subject: 'Fwd: Pump, careful', ...fields })));
    assert.equal((await receive(replyTo(posted.to(BOB), 'We are on it.'))).to('fay@example.net').subject, subject);
  }
});

test('in an answer, the tags that describe a page are text', async () => {
  const first = await open();
  const code = 'Put this in:\n<title>My shop</title>\nand this:\n<author>dev@x.example</author>';
  const answer = await receive(replyTo(first.to(ADA), `${code}\n<assign>bob</assign>`));
  assert.deepEqual([answer.to(first.customer).text.trim(), (await ticket(first)).ownerId], [code, bob.id]);
});

test('a hand-over alone is shown without the alert, and its author is told of a wrong nick', async () => {
  const first = await open();
  const wrong = await receive(replyTo(first.to(ADA), '<assign>bobb</assign>'));
  assert.match(wrong.to(ADA).subject, /^Not handed over: My pump/);
  assert.match(wrong.to(ADA).text, /bobb is not on this section’s staff.*Its staff are ada, bob\./s);
  const [{ excerpt }] = await desk.fixture.sql('select excerpt from posts where id = $1', [wrong.postId]);
  assert.deepEqual([excerpt, wrong.isNote, wrong.to(first.customer)], ['<assign>bobb</assign>', true, undefined]);
});

test('alerts and answers keep the addresses of links and the rows of tables, and can be answered from any client', async () => {
  const link = 'https://video.example/watch?v=1&t=2';
  const cells = (...texts) => `<tr>${texts.map((text) => `<td><p>${text}</p></td>`).join('')}</tr>`;
  const html = `<p>See <a href="${link}">this <b>video</b> </a>or <a href="https://x.example/">x.example</a>.</p>
    <table>${cells('Key', 'Error')}${cells('AB-1', '42')}</table>`;
  for (const client of Object.keys(CLIENTS)) {
    const first = await open({ body: undefined, html });
    assert.ok(first.to(ADA).text.includes(`See this video <${link}> or x.example.`), first.to(ADA).text);
    assert.match(first.to(ADA).text, /^Key \| Error\s+AB-1 \| 42$/m);
    const answer = await receive(replyTo(first.to(ADA), 'Thanks.', { client }));
    assert.equal(answer.to(first.customer)?.text.trim(), 'Thanks.', client);
  }
  const first = await open();
  const answer = await receive(
    replyTo(first.to(ADA), '', { body: undefined, html: `Print <a href="${link}">it</a>.` }),
  );
  assert.equal(answer.to(first.customer).text.trim(), `Print it <${link}>.`);
});

test('a customer is told the number of their ticket, and its title as it is', async () => {
  const fields = { from: 'una@example.net', to: HELP, subject: 'My pump', date: new Date() };
  const first = await receive(proven(mail({ ...fields, body: 'My feed has\n<title>Blue lamp</title>' })));
  assert.match(
    first.to(fields.from).text,
    new RegExp(`It is ticket ${first.pageId}, .*Title: My pump.*To add to it`, 's'),
  );
});

test('customers who answer one newsletter get a ticket each, whenever the newsletter comes', async () => {
  const newsletter = (id) => receive(proven(mail({ from: ADA, to: 'news@example.com', id })));
  await newsletter('early@x');
  for (const id of ['early@x', 'late@x']) {
    const [one, two] = [await open({ refs: [id] }), await open({ refs: [id] })];
    if (id === 'late@x') await newsletter(id);
    const pages = await desk.fixture.sql('select distinct page_id from posts where $1 = any(refs) or mail_id = $1', [
      id,
    ]);
    assert.equal(pages.length, 3);
    assert.deepEqual([(await ticket(one)).customer, (await ticket(two)).customer], [one.customer, two.customer]);
  }
  const first = await open({ refs: ['unknown@x'] });
  assert.equal((await receive(mail({ from: first.customer, refs: ['unknown@x'] }))).pageId, first.pageId);
});

test('a bounce, or a refusal by our own server, shows on the ticket and tells the owner', async () => {
  const first = await open();
  const answer = await receive(replyTo(first.to(BOB), 'Tighten the cap.'));
  const report = `From: MAILER-DAEMON@example.net\r\nTo: ${HELP}\r\nSubject: Undelivered Mail\r\nContent-Type: multipart/report; report-type=delivery-status; boundary=b\r\n\r\n--b\r\nContent-Type: message/delivery-status\r\n\r\nReporting-MTA: dns; example.net\r\n\r\nFinal-Recipient: rfc822; ${first.customer}\r\nAction: failed\r\nStatus: 5.1.1\r\n\r\n--b\r\nContent-Type: message/rfc822\r\n\r\n${answer.to(first.customer).raw}\r\n--b--\r\n`;
  const bounce = await receive(report);
  assert.deepEqual([recipientsOf(bounce), await desk.deliveries(answer)], [[BOB], [`${first.customer} bounced`]]);
  assert.match(bounce.to(BOB).text, /did not reach cleo[\s\S]*5\.1\.1/);
  assert.equal(await stateOf(first), 'waiting');

  const second = await open();
  desk.smtp.script.push({ at: 'to', code: 550, text: '5.1.1 No such user' });
  const refused = await receive(replyTo(second.to(BOB), 'Tighten the cap.'));
  assert.deepEqual([recipientsOf(refused), await desk.deliveries(refused)], [[BOB], [`${second.customer} bounced`]]);
});

test('an import mails nobody, and a user can turn alerts down', async () => {
  assert.deepEqual((await receive(mail({ to: HELP }), { origin: 'import' })).sent, []);
  await desk.fixture.sql(`update users set ticket_alerts = 'mine' where nick = 'ada'`);
  assert.deepEqual(recipientsOf(await open()), [BOB]);
});
