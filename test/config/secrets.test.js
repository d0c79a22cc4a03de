import assert from 'node:assert/strict';
import { test } from 'node:test';
import { publicQueue, secretsOf } from '#built/config/secrets.js';
import { parse } from '../support/settings-text.js';

const settings = parse(`
database: postgres://u:s%2F1@h/db
redis: redis://:s2@h
mail: { smtp: "smtps://u:s3@h", from: a@example.org }
blobs: { s3: { endpoint: "https://h", bucket: b, accessKeyId: id, secretAccessKey: s4 } }
queues:
  - name: a
    source: imaps://u@h
    oauth: { provider: google, clientId: id, clientSecret: s5, refreshToken: s6 }
    match: 'dev\\.'
    processors: [{ hook: { secret: s7, urls: ["https://u:s8@h/"], retries: 3 } }]
  - { name: b, source: "pop3://u@h", password: s9 }
`);

test('finds every secret and nothing else', () => {
  assert.deepEqual(secretsOf(settings).sort(), ['s%2F1', 's/1', 's2', 's3', 's4', 's5', 's6', 's7', 's8', 's9']);
});

test('a public queue is plain JSON without secrets', () => {
  const queues = settings.queues.map(publicQueue);
  assert.doesNotMatch(JSON.stringify(queues), /s\d/);
  assert.deepEqual(JSON.parse(JSON.stringify(queues)), queues);
  assert.deepEqual(queues[0].match, { header: null, body: false, pattern: 'dev\\.' });
  assert.deepEqual(queues[0].processors, { hook: { urls: ['https://u:***@h/'], retries: 3 } });
});
