import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readReport } from '#built/mime/report/index.js';

const RUNS = { seed: 3464, numRuns: 500 };
const PIECES = [
  ...['Final-Recipient: rfc822; ', 'Action: failed', 'Action: delayed', 'Status: 5.1.1', 'Diagnostic-Code: '],
  ...['bob@example.com', '"\\x{00}\\x{D800}"@example.com', '550 ', 'User unknown', '>>> DATA', 'Message-ID: <a@b>'],
  ...['Received: from ', '{"notificationType":"Bounce"}', '\n', '\n\n', ' ', '<', '>', '@'],
];
const text = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: 'grapheme', maxLength: 4 })), { size: 'medium' })
  .map((pieces) => pieces.join(''));
const partsOf = (...types) =>
  fc.array(
    fc.tuple(fc.constantFrom(...types), text).map(([type, body]) => ({ type, text: () => body })),
    { maxLength: 4 },
  );
const ORDINARY_TYPES = ['text/plain', 'text/html', 'message/rfc822'];

function input(address, subject, parts) {
  return { headers: [], subject, from: { address, name: null }, type: 'multipart/mixed', parameters: {}, parts };
}

test('gives storable recipients without repeats for any text, and bad addresses only in a bounce', () => {
  const parts = partsOf(...ORDINARY_TYPES, 'message/delivery-status', 'message/feedback-report');
  const property = fc.property(parts, (parts) => {
    const { kind, recipients, about } = readReport(input('mailer-daemon@example.org', 'Returned mail', parts));
    const addresses = recipients.map(({ address }) => address);
    assert.equal(new Set(addresses).size, addresses.length);
    for (const value of [...addresses, ...about]) assert.ok(value.isWellFormed() && !value.includes('\0'));
    assert.ok(kind === 'bounce' || recipients.every(({ hard }) => !hard));
  });
  fc.assert(property, RUNS);
});

test('takes no words of a person for a bounce', () => {
  const property = fc.property(
    partsOf(...ORDINARY_TYPES),
    (parts) => readReport(input('ada@example.net', 'Returned mail', parts)) === null,
  );
  fc.assert(property, RUNS);
});

test('does not read the body of ordinary mail', () => {
  const parts = [{ type: 'text/plain', text: () => assert.fail('the body was read') }];
  assert.equal(readReport(input('ada@example.net', 'Hello', parts)), null);
});
