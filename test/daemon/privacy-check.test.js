import assert from 'node:assert/strict';
import { test } from 'node:test';
import { participantsOf } from '#built/content/pages.js';
import { describeAudience } from '#built/daemon/checks/privacy.js';
import { makePlanner } from '../planning/planner.js';
import { mail } from '../support/mail.js';
import { makeSite } from '../support/site.js';

const sections = [
  { name: 'faq', visibility: 'public', autoPublish: true },
  { name: 'tickets', visibility: 'members', autoPublish: true },
];

for (const [what, queue, fact, warning] of [
  ['a public section', { section: 'faq' }, /^its mail goes to the public section faq$/, null],
  ['a private section', { section: 'tickets' }, /members section tickets; a proven member .* public, in faq/, null],
  ['no proof', { section: 'tickets', verify: 'none' }, /whoever types a member’s address/, null],
  ['reach', { section: 'tickets', reach: ['faq'] }, /members section tickets$/, /"reach".* public, in faq/],
  ['no section', {}, /members section tickets$/, /names no section.* public, in faq/],
  [
    'a public list',
    { section: 'tickets', lists: [{ id: 'dev.example.org', section: 'faq' }] },
    /mail of the list dev.example.org goes to the public section faq/,
    null,
  ],
]) {
  test(`check lists how mail can become public for a queue with ${what}`, async () => {
    const queues = [{ name: 'q', ...queue }];
    const { settings, facts } = await makePlanner({ sections, defaultSection: 'tickets', queues });
    const found = describeAudience(settings.queues[0], facts.sections);
    assert.match(found.facts.join('; '), fact);
    assert.match(found.warnings.join('\n'), warning ?? /^$/);
  });
}

test('check lists the posts outside their queue’s audience, and its commands move them back', async (t) => {
  const open = { allowed: ['anyone'], verify: 'none' };
  const help = { ...open, name: 'help', section: 'tickets', address: 'help@example.org' };
  const faq = { ...open, name: 'faq', section: 'faq' };
  const users = [{ email: 'max@example.org', role: 'member' }];
  // `reach` routes as release 1.0.0 did.
  const site = await makeSite(t, { sections, users, queues: [{ ...help, reach: ['faq'] }, faq] });
  const old = await site.open();
  const toHelp = (fields) => old.post(mail({ to: 'help@example.org', ...fields }), { queue: 'help' });
  const [max, cleo] = ['max@example.org', 'cleo@example.net'];
  await old.post(mail({ id: 'faq@x' }), { queue: 'faq' });
  await toHelp({ from: cleo, id: 'ticket@x' });
  await toHelp({ from: max, to: cleo, id: 'answer@x', refs: ['ticket@x'], subject: 'Re: Hello article:1' });
  await toHelp({ from: cleo, id: 'thanks@x', refs: ['ticket@x', 'answer@x'] });
  await toHelp({ from: 'dan@example.net', id: 'off-list@x', refs: ['faq@x'] });
  await toHelp({ from: 'eve@example.net', id: 'tagged@x', body: '<section>faq</section>' });
  await toHelp({ from: 'eve@example.net', id: 'tagged-2@x', refs: ['tagged@x'] });
  await toHelp({ from: 'fay@example.net', id: 'section@x', subject: 'Our contract, section:1' });
  await toHelp({ from: max, id: 'meant@x', subject: 'article:1' });
  await old.close();
  await site.sql('update site set last_unchecked_post = (select posts from content_counters)');
  site.configure({ queues: [help, faq] });

  const commands = async () => {
    const { warnings } = (await site.json('check')).find(({ check }) => check === 'readers of "help"');
    return warnings.map((line) => line.replace(/.*postbag /, ''));
  };
  const listed = await commands();
  assert.deepEqual(listed, [
    ...[3, 4, 5].map((id) => `comments move comment:${id} tickets`),
    'pages move article:3 tickets',
    'comments move comment:8 tickets',
  ]);
  for (const command of listed) await site.cli(...command.split(' '));
  assert.deepEqual(await commands(), []);

  const now = await site.open();
  await now.post(mail({ from: cleo, id: 'later@x', refs: ['answer@x'] }), { queue: 'help' });
  const places = (await now.messages()).map(({ messageId, outcome, anchor }) => `${messageId} ${outcome} ${anchor}`);
  assert.deepEqual(places.sort(), [
    'answer@x comment article:2',
    'faq@x page article:1',
    'later@x comment article:2',
    'meant@x comment article:1',
    'off-list@x page article:4',
    'section@x page article:5',
    'tagged-2@x comment article:3',
    'tagged@x page article:3',
    'thanks@x comment article:2',
    'ticket@x page article:2',
  ]);
  assert.ok(!(await participantsOf(now.db, 1)).includes(cleo));
  assert.ok((await participantsOf(now.db, 2)).includes(max));
  await site.cli('verify');
  const { code, stderr } = await site.attempt(['comments', 'move', '8', 'article:2']);
  assert.deepEqual([code, /is all that article:5 has/.test(stderr)], [1, true]);
});

test('without its raw mail, a member’s page is listed as in doubt, and others’ comments on it are listed too', async (t) => {
  const help = { name: 'help', section: 'tickets', address: 'help@example.org', allowed: ['anyone'], verify: 'none' };
  const users = [{ email: 'max@example.org', role: 'member' }];
  const site = await makeSite(t, { sections, users, queues: [{ ...help, reach: ['faq'] }] });
  const old = await site.open();
  await old.post(mail({ from: 'max@example.org', to: help.address, body: '<section>faq</section> How to' }));
  await old.post(mail({ from: 'cleo@example.net', to: help.address, subject: 'article:1' }));
  await old.close();
  await site.sql('update site set last_unchecked_post = 2; delete from raw_mail');
  site.configure({ queues: [help] });
  const { warnings } = (await site.json('check')).find(({ check }) => check === 'readers of "help"');
  assert.match(warnings.join('\n'), /^message 1 .*may have meant that.*\nmessage 2 .*move comment:2 tickets$/);
});
