import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { startTestSite } from 'postbag/testing';
import { makeSite } from '../support/site.js';

const root = new URL('../../', import.meta.url);
const read = (path) => readFileSync(new URL(path, root), 'utf8');
const files = await makeSite({ after });

test('the guide shows the examples as they are', () => {
  for (const name of ['urgent_mail.ts', 'urgent_mail.test.ts']) {
    assert.ok(read('docs/processors.md').includes(`\`\`\`ts\n${read(`examples/processors/${name}`)}\`\`\``), name);
  }
});

test('the examples pass the type checker', () => {
  const examples = readdirSync(new URL('examples/processors', root)).map((name) => `examples/processors/${name}`);
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  const compiler = fileURLToPath(new URL('bin/tsc', import.meta.resolve('@typescript/native/package.json')));
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...flags, ...examples], {
    cwd: root,
    encoding: 'utf8',
  });
  assert.equal(status, 0, stdout);
});

test("a new processor, which is the guide's example, passes its test in a folder without node_modules", async () => {
  await files.cli('processors', 'new', 'mine');
  const { code, stdout, stderr } = await files.attempt(['processors', 'test', 'mine.ts'], {
    env: { NODE_TEST_CONTEXT: undefined },
  });
  assert.equal(code, 0, stdout + stderr);
  assert.match(stdout, /pass 1\n/);
  assert.match((await files.attempt(['processors', 'new', 'mine'])).stderr, /there is a processor "mine" already/);
});

test('the test site drives each hook of the longer example', async (t) => {
  const processor = new URL('examples/processors/ratings.ts', root);
  const site = await startTestSite({ processor, settings: { database: files.settings.database } });
  t.after(() => site.close());

  const { anchor } = await site.deliver({ subject: 'Opening hours', files: { 'a.txt': 'a' } });
  const [invitation, ...others] = await site.sent();
  assert.deepEqual([invitation.to[0].address, others], ['bob@example.net', []]);
  const [link] = /https:\S+/.exec(invitation.text);
  assert.match((await site.request(link)).text, /<form/);
  assert.equal((await site.request(`${link}x`, { form: { stars: '1' } })).status, 404);
  assert.equal((await site.request(link, { form: { stars: '4' } })).status, 303);

  assert.match((await site.render(anchor)).html, /Rated 4 of 5/);
  assert.deepEqual(await site.command('list'), [{ page: anchor, stars: 4 }]);
  assert.deepEqual(
    (await site.links({ user: 'ada' })).map(({ label }) => label),
    ['Ratings'],
  );
  assert.match((await site.request('/', { user: 'ada' })).text, /article:1/);

  await site.context.db.query('drop table ratings_stars');
  await assert.rejects(site.command('list'), /ratings_stars/);
});
