import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { mail } from '../support/mail.js';
import { makeSite } from '../support/site.js';
import { until } from '../support/wait.js';

const site = await makeSite({ after });
site.write(
  'processors/notes.js',
  `import { PermanentError } from 'postbag';
  export default {
    name: 'notes', version: '2.0.0', description: 'Keeps notes.',
    params: { token: { type: 'string', default: 'open-sesame' } },
    hooks: {
      setup: [{ name: 'tables', sql: 'create table notes (note text, pinned boolean, due text)' }],
      screen: (mail, { dryRun, db }) => (dryRun ? { title: 'Screened', hold: db ? 'with tables' : 'without tables' } : null),
      inbound_mail() {
        setTimeout(() => { throw new Error('from a timer'); });
        Promise.reject(new Error('from a promise'));
        throw new PermanentError('from the hook');
      },
    },
    commands: {
      add: {
        description: 'adds one', args: ['note', 'more?'],
        options: { pinned: { type: 'boolean', description: '' }, 'due-on': { type: 'string', description: '' } },
        async run({ args, options }, { db }) {
          if (args[0] === 'bad') throw new PermanentError('not that');
          return db.query('insert into notes values ($1, $2, $3) returning *', [args.join(), options.pinned, options['due-on']]);
        },
      },
    },
  };`,
);

test('explain runs screen, and makes no table', async () => {
  const [{ outcome, reason, steps }] = await site.json('explain', ...site.files(mail()));
  assert.deepEqual([outcome, reason], ['held', 'The processor notes stopped it: without tables']);
  assert.ok(steps.includes('The processor notes changed: title.'));
});

test("runs a processor's own command", async () => {
  assert.deepEqual(await site.json('processors', 'run', 'notes', 'add', 'a', '--no-pinned', '--due-on', 'Monday'), [
    { note: 'a', pinned: false, due: 'Monday' },
  ]);
  const { code, stderr } = await site.attempt(['processors', 'run', 'notes', 'add', 'bad']);
  assert.deepEqual([code, stderr], [1, 'postbag: notes: not that\n']);
});

test('lists processors with their hooks, parameters and queues', async () => {
  const listing = await site.cli('processors', 'list');
  assert.match(
    listing,
    /^notes 2\.0\.0 \(on\): Keeps notes\.\n.*notes\.js\n +hooks +setup, screen, inbound_mail\n +commands +add\n +parameters +token: "\*\*\*" \(string\)\n +queues +q$/m,
  );
  assert.match(listing, /^messages_feedback .* \(off\)/m);
});

test('the daemon outlives what a hook throws later, and messages show has the failure', async () => {
  const daemon = await site.daemon();
  await site.attempt(['deliver', '--queue', 'q'], { input: mail() });
  const hasLogged = () => ['a timer', 'a promise', 'the hook'].every((text) => daemon.stderr.includes(`from ${text}`));
  await until(() => hasLogged() || daemon.child.exitCode !== null);
  assert.equal(await daemon.stop(), 0, daemon.stderr);
  assert.match(await site.cli('messages', 'show', 1), /notes\.inbound_mail.*failed.*from the hook/);
});

test('check names a parameter that is wrong', async () => {
  site.configure({ processors: { notes: { tokn: 'x' } } });
  const { code, stdout } = await site.attempt(['check']);
  assert.equal(code, 1);
  assert.match(stdout, /postbag\.yaml:\d+: processors\.notes\.tokn: is not a parameter; did you mean "token"\?/);
});

test('lists a duration with its unit, so that it can be copied into the settings', async () => {
  site.configure({ processors: { notes: { enabled: false }, ping: { timeout: '1500ms' } } });
  const listing = await site.cli('processors', 'list');
  assert.match(listing, /timeout: "1500ms" \(duration\)/);
  assert.match(listing, /monitorEvery: "5m" \(duration\)/);
});
