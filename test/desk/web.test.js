import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { accessibilityViolations, openBrowser, openTab, unreachableControls } from '../support/browser.js';
import { mail } from '../support/mail.js';
import { replyTo } from './clients.js';
import { ADA, DESK, HELP, makeDesk } from './rig.js';

const inner = { name: 'inner', kind: 'tickets', visibility: 'restricted', readers: ['bob'] };
const desk = await makeDesk(
  { after },
  {
    sections: [...DESK.sections, inner],
    queues: [...DESK.queues, { ...DESK.queues[0], name: 'inner', section: 'inner', address: 'inner@example.org' }],
  },
  { web: true },
);
const { site, smtp, fixture, open, receive, ticket } = desk;
const bob = await site.visitor('bob');

const decoded = (text) => text.replaceAll('&quot;', '"').replaceAll('&amp;', '&');
const idsIn = ({ text }) => Array.from(text.matchAll(/name="id" value="(\d+)"/g), ([, id]) => Number(id));

/** The fields that the box on a page would send. */
function boxOn({ text }) {
  const fields = text.matchAll(/name="(seen-\w+|stored)" value="([^"]*)"/g);
  const typed = /<textarea name="text"[^>]*>([^<]*)</.exec(text)[1];
  return { ...Object.fromEntries(Array.from(fields, ([, name, value]) => [name, decoded(value)])), text: typed };
}
const openBox = async ({ pageId }) => boxOn(await bob.get(`/articles/${pageId}`));

async function send({ pageId }, fields) {
  const response = await bob.post(`/tickets/${pageId}/posts`, fields);
  await site.finish();
  return response;
}

test('the inbox has the longest wait first, and its views and buttons sort tickets', async () => {
  const [one, two, three] = [await open(), await open(), await open()];
  await fixture.sql("update tickets set state_since = now() - interval '3 days' where page_id = $1", [two.pageId]);
  const view = async (query) => idsIn(await bob.get(`/sections/desk?${query}`));
  assert.deepEqual(await view(''), [two.pageId, one.pageId, three.pageId]);
  assert.match((await bob.get('/sections/desk')).text, /class="overdue">3 days</);

  await bob.post('/sections/desk/tickets', { id: [one.pageId, two.pageId], owner: 'bob' });
  await send(two, { ...(await openBox(two)), text: 'Try this.', do: 'answer' });
  const views = [await view('view=mine'), await view('view=unowned'), await view('view=waiting')];
  assert.deepEqual(views, [[one.pageId, two.pageId], [three.pageId], [two.pageId]]);
  const found = await bob.get(`/sections/desk/find?q=${encodeURIComponent(`Cleo <${two.customer}>`)}`);
  assert.deepEqual(idsIn(await bob.get(found.headers.get('location'))), [two.pageId]);
  const byId = await bob.get(`/sections/desk/find?q=${encodeURIComponent(`<${one.messageId}>`)}`);
  assert.match(
    (await bob.get(byId.headers.get('location'))).text,
    new RegExp(`1 result.*/articles/${one.pageId}\\b`, 's'),
  );

  await receive(mail({ from: three.customer, refs: [three.messageId] }));
  const listed = { [`last-${one.pageId}`]: one.postId, [`last-${three.pageId}`]: three.postId };
  await bob.post('/sections/desk/tickets', { id: [one.pageId, three.pageId], state: 'closed', ...listed });
  assert.deepEqual([await view('view=closed'), await view('')], [[one.pageId], [three.pageId]]);
});

test('a double click sends one answer, with its file', async () => {
  const first = await open();
  const form = { ...(await openBox(first)), text: 'Here it is.', do: 'answer', files: new File(['%PDF'], 'Été.pdf') };
  const responses = await Promise.all([send(first, form), send(first, form)]);
  assert.deepEqual(
    [...responses, await send(first, form)].map(({ status }) => status),
    [303, 303, 303],
  );
  assert.deepEqual(
    smtp.to(first.customer).map(({ text, attachments }) => [text, attachments[0].filename]),
    [['Here it is.\n', 'Été.pdf']],
  );
  assert.ok((await bob.get(`/articles/${first.pageId}`)).text.includes(`Sent to ${first.customer}`));
});

test('a ticket that changed is shown again with the changes, the draft and its file', async () => {
  const first = await open();
  const box = await openBox(first);
  await receive(replyTo(first.to(ADA), 'Ada was quicker.'));
  await receive(mail({ from: first.customer, to: HELP, refs: [first.messageId], headers: { Cc: 'boss@example.net' } }));
  const warned = await send(first, { ...box, text: 'My draft.', do: 'answer', files: new File(['12'], 'a.txt') });
  assert.equal(warned.status, 409);
  assert.match(warned.text, /Ada Lovelace answered the customer:<\/a> <bdi>Ada was quicker/);
  assert.ok(warned.text.includes(`Answers now go to ${first.customer}, boss@example.net.`));
  assert.equal(smtp.to(first.customer).length, 1);

  await send(first, { ...boxOn(warned), do: 'answer' });
  const [{ text, attachments }] = smtp.to('boss@example.net');
  assert.deepEqual([text, attachments[0].content.toString()], ['My draft.\n', '12']);
});

test('what cannot be sent keeps its text, and the tab for notes wins over any button', async () => {
  const first = await open();
  const box = { ...(await openBox(first)), text: 'Keep me.', do: 'answer' };
  const files = [new File(['small'], 'small.txt'), new File([Buffer.alloc(15_000_001)], 'huge.bin')];
  const tooLarge = await send(first, { ...box, files });
  assert.deepEqual([tooLarge.status, boxOn(tooLarge).text], [413, 'Keep me.']);
  assert.match(tooLarge.text, /left out: huge\.bin.*<bdi>small\.txt/s);
  assert.equal((await send(first, { ...box, stored: `${boxOn(tooLarge).stored}x` })).status, 400);
  assert.equal((await send(first, { ...box, text: '<note> Not for her.' })).status, 400);
  assert.equal((await send(first, { ...box, as: 'note' })).status, 303);
  assert.deepEqual([smtp.to(first.customer), (await ticket(first)).state], [[], 'open']);
});

test('staff add, edit and insert a saved reply', async () => {
  const first = await open();
  const save = (fields) => bob.post('/sections/desk/replies', fields);
  await save({ name: 'Thanks', text: 'Thanks.' });
  const [reply] = idsIn(await bob.get('/sections/desk/replies'));
  await save({ id: reply, name: 'Thanks', text: 'Dear {customer}, thanks. {agent}' });
  assert.equal((await save({ name: 'THANKS', text: 'Again.' })).status, 400);
  const inserted = await send(first, { ...(await openBox(first)), text: 'Hi.', do: 'insert', reply });
  assert.equal(boxOn(inserted).text, 'Hi.\n\nDear Cleo Vance, thanks. Bob Babbage');
  assert.deepEqual(smtp.to(first.customer), []);
});

test('a merge says who will read it and who gets answers, and waits for a yes', async () => {
  const wide = await open();
  const narrow = await receive(mail({ from: 'kim@example.net', to: HELP }), { queue: 'inner' });
  const asked = await bob.post(`/tickets/${narrow.pageId}/merge`, { into: wide.pageId });
  assert.ok(asked.text.includes(`Answers will go to ${wide.customer}, and no longer to kim@example.net.`));
  assert.match(asked.text, /This opens 1 post to all members/);
  assert.equal((await bob.get(`/articles/${narrow.pageId}`)).status, 200);
  await bob.post(`/tickets/${narrow.pageId}/merge`, { into: wide.pageId, confirmed: 'yes' });
  assert.equal((await bob.get(`/articles/${narrow.pageId}`)).status, 301);
});

test('in a browser without JavaScript, a note and an answer are written by keyboard', async (t) => {
  const first = await open();
  const tab = await openTab(await openBrowser(t), { link: await site.linkFor('bob'), javaScriptEnabled: false });
  const write = async (text, button) => {
    await tab.keyboard.press('Tab');
    await tab.keyboard.type(text);
    await tab.getByRole('button', { name: button, exact: true }).press('Enter');
    await tab.locator('.post', { hasText: text }).waitFor();
  };
  await tab.goto(`${site.url}/articles/${first.pageId}`);
  await tab.getByLabel('Answer the customer').press('ArrowRight');
  assert.equal(await tab.getByRole('button', { name: /^Send/ }).count(), 0);
  await write('For us.', 'Add note');
  await tab
    .getByLabel('Attach files')
    .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('A') });
  await tab.getByLabel('Answer the customer').press('Enter');
  await write('For her.', 'Send answer');
  await site.finish();
  assert.deepEqual(
    smtp.to(first.customer).map(({ text, attachments }) => [text, attachments.length]),
    [['For her.\n', 1]],
  );
});

test('every screen passes axe, fits a phone, and can be reached by keyboard', async (t) => {
  const first = await open({ subject: `A long ${'word'.repeat(30)}` });
  await send(first, { ...(await openBox(first)), text: 'A note.', do: 'note' });
  smtp.script.push({ at: 'data', code: 554, text: '5.7.1 No' });
  await send(first, { ...(await openBox(first)), text: 'An answer.', do: 'answer' });
  const viewport = { width: 390, height: 800 };
  const tab = await openTab(await openBrowser(t), { link: await site.linkFor('bob'), viewport });
  for (const path of [
    '/sections/desk?view=mine',
    '/sections/desk/report',
    '/sections/desk/replies',
    `/articles/${first.pageId}`,
  ]) {
    await tab.goto(site.url + path);
    assert.deepEqual(await accessibilityViolations(tab), [], path);
    assert.ok(await tab.evaluate(() => document.documentElement.scrollWidth <= 390), path);
    // The arrow keys, not Tab, lead to the other radio button.
    const unreached = (await unreachableControls(tab)).filter((html) => !html.includes('type="radio"'));
    assert.deepEqual(unreached, [], path);
  }
  await tab.getByText('Bounced for').waitFor();
  await tab.setViewportSize({ width: 1280, height: 800 });
  await tab.getByLabel('Internal note').check();
  assert.deepEqual(await accessibilityViolations(tab), []);
  await tab.goto(`${site.url}/sections/desk`);
  await tab.getByRole('checkbox').first().check();
  assert.deepEqual(await accessibilityViolations(tab), []);
});

test('the console does not link an alert’s job to the message that has the same number', async () => {
  await open();
  const { text } = await (await site.visitor('ada')).get('/console/jobs');
  const [mailJobs, effectJobs] = text.split('Hooks and answers');
  assert.match(mailJobs, /console\/messages\/\d/);
  assert.match(effectJobs, /ticket-alert/);
  assert.doesNotMatch(effectJobs, /console\/messages\/\d/);
});
