// Keeps a small site as this version stores it, in test/releases/VERSION, for every later version to open.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { mail } from '../test/support/mail.js';
import { makeSite, NEWS, OPEN_QUEUE } from '../test/support/site.js';
import { startSmtp } from '../test/support/smtp.js';

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const folder = new URL(`../test/releases/${version}/`, import.meta.url);
if (existsSync(folder)) throw new Error(`${version} is already kept, and what was released never changes`);

const SETTINGS = {
  users: [{ email: 'ada@example.org', nick: 'ada', role: 'associate' }],
  sections: [
    NEWS,
    { name: 'desk', kind: 'tickets' },
    { name: 'dev', kind: 'list', visibility: 'public', autoPublish: true },
  ],
  queues: [
    { ...OPEN_QUEUE, address: 'queue@example.org', allowed: ['@example.net'] },
    { ...OPEN_QUEUE, name: 'help', address: 'help@example.org', section: 'desk' },
    { ...OPEN_QUEUE, name: 'list', section: 'dev' },
  ],
};
const LISTINGS = [
  ...['export', 'messages list', 'users list', 'sections list', 'actions list', 'events'],
  ...['tickets show 2', 'deleted list', 'search leaking', 'search gasket', 'search to:help@example.org'],
];
const LONG_ID = `${'long'.repeat(80)}@example.net`;

const common = { date: new Date() };
const mails = [
  mail({ ...common, id: 'root@example.net', subject: 'Pump', body: 'The café’s pump leaks.', files: { 'a.txt': 'A' } }),
  mail({
    ...common,
    id: LONG_ID,
    refs: ['root@example.net'],
    subject: 'Re: Pump',
    html: '<p>It <b>still</b> does.</p>',
  }),
  mail({ ...common, id: null, subject: 'article:99' }),
  mail({ ...common, id: 'stranger@example.com', from: 'eve@example.com' }),
];

/** Long enough to be stored compressed. */
const LONG_BODY = 'The valve is stuck, and the manual does not say which way it turns.\n'.repeat(8);
const question = mail({
  ...common,
  from: 'cy@example.net',
  to: 'help@example.org',
  subject: 'Valve',
  body: LONG_BODY,
  files: { 'parts.txt': 'One gasket' },
});
const listMails = [
  mail({ ...common, id: 'plan@example.net', subject: '[dev] Plan', html: `<p><b>Plan:</b> ${LONG_BODY}</p>` }),
  mail({ ...common, refs: ['plan@example.net'], subject: 'Re: [dev] Plan', body: '> The valve is stuck\n\nLeft.' }),
  mail({ ...common, subject: '[dev] Sent by mistake' }),
];

const undo = [];
const scope = { after: (step) => undo.unshift(step) };
try {
  const smtp = await startSmtp(scope);
  const site = await makeSite(scope, { ...SETTINGS, mail: smtp.settings });
  for (const input of mails) await site.attempt(['deliver', '--queue', 'q'], { input });
  await site.attempt(['deliver', '--queue', 'help'], { input: question });
  for (const input of listMails) await site.attempt(['deliver', '--queue', 'list'], { input });
  await site.cli('run', '--once');
  await site.cli('tickets', 'note', '2', 'It is the old model.', '--as', 'ada');
  await site.cli('tickets', 'answer', '2', 'Turn it left.', '--as', 'ada');
  await site.cli('pages', 'delete', '4');
  await site.cli('run', '--once');
  const replyAddress = smtp.to('bob@example.net')[0].replyTo.value[0].address;
  await site.cli('actions', 'add', 'Fix the pump', '--anchor', 'article:1', '--assignee', 'ada');
  const token = (await site.cli('tokens', 'add', 'ada')).trim();
  const listings = {};
  for (const command of LISTINGS) listings[command] = await site.json(...command.split(' '));
  await site.cli('backup', 'backup.tar');

  const kept = { settings: SETTINGS, mails, longId: LONG_ID, replyAddress, token, listings };
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL('backup.tar.gz', folder), gzipSync(readFileSync(join(site.folder, 'backup.tar'))));
  writeFileSync(new URL('site.json', folder), `${JSON.stringify(kept, null, 2)}\n`);
} finally {
  for (const step of undo) await step();
}
