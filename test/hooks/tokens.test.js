import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tokensFor } from '#built/hooks/context/tokens.js';

const tokens = tokensFor('secret', 'mine');

test('a token is safe in a URL, and gives its text back', () => {
  const token = tokens.sign('zoë+a.b@example.org');
  assert.equal(encodeURIComponent(token), token);
  assert.equal(tokens.verify(token), 'zoë+a.b@example.org');
});

test('a token counts only whole, on its site, for its processor and in its time', () => {
  const token = tokens.sign('a', { expiresInMs: 3_600_000 });
  assert.equal(tokens.verify(token), 'a');
  const altered = [...token].map((sign, at) => token.slice(0, at) + (sign === 'z' ? 'y' : 'z') + token.slice(at + 1));
  const others = [
    tokensFor('other', 'mine').sign('a'),
    tokensFor('secret', 'other').sign('a'),
    tokens.sign('a', { expiresInMs: -1 }),
  ];
  for (const bad of [...altered, ...others, `${token}.`, token.replace(/\.\w+\./, '..'), '', null, undefined]) {
    assert.equal(tokens.verify(bad), null, bad);
  }
});
