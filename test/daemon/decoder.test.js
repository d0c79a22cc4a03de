import assert from 'node:assert/strict';
import { test } from 'node:test';
import { loadSettings } from '#built/config/load.js';
import { Decoder } from '#built/jobs/decoder.js';
import { mail } from '../support/mail.js';
import { makeSite } from '../support/site.js';

test('decodes a lone message ahead of a backlog, and gives each its own result', async (t) => {
  const decoder = new Decoder({ blobs: null, limits: loadSettings((await makeSite(t)).file).limits });
  t.after(() => decoder.close());
  const finished = [];
  async function decode(name, count) {
    const subjects = Array.from({ length: count }, (_, n) => `${name} ${n}`);
    const tasks = subjects.map((subject) => {
      const raw = { kind: 'bytes', bytes: Buffer.from(mail({ subject })) };
      return { raw, keepFiles: false, arrivedAt: new Date(), recipients: [] };
    });
    const results = await decoder.decode(tasks);
    finished.push(name);
    assert.deepEqual(
      results.map(({ reading }) => reading.mail.subject),
      subjects,
    );
  }
  await Promise.all([...Array.from({ length: 9 }, () => decode('backlog', 250)), decode('lone', 1)]);
  assert.ok(finished.indexOf('lone') <= 3, finished.join());
});
