import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeWeb } from '../support/http.js';
import { OPEN_QUEUE } from '../support/site.js';

const MAILBOX = { ...OPEN_QUEUE, source: 'imap://Archive@example.org@127.0.0.1:9/INBOX', password: 'x' };
const match = { header: 'List-Id', pattern: 'dev' };

const CASES = [
  ['a mailbox’s own address', MAILBOX, 'archive@example.org'],
  ['nothing for a mailbox that takes only list mail', { ...MAILBOX, match }, undefined],
  ['the list’s address, if the queue has it', { ...MAILBOX, match, address: 'dev@example.org' }, 'dev@example.org'],
];

for (const [behaviour, queue, address] of CASES) {
  test(`readers are offered ${behaviour}`, async (t) => {
    const stranger = await (await makeWeb(t, { queues: [queue] })).visitor();
    const { status, text } = await stranger.get('/sections/news');
    assert.deepEqual([status, /href="mailto:([^?]+)/.exec(text)?.[1]], [200, address]);
  });
}
