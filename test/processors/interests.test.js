import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Interests } from '../../dist/processors/messages_dispatch/interests.js';

const occurs = (interest, ...texts) => new Interests([{ interests: [interest] }]).find(texts).size === 1;

const FOUND = [
  ['openssl', 'About OpenSSL.'],
  ['café', 'CAFE noir'],
  ['resume', 'mon re\u0301sume\u0301'],
  ['straße', 'STRASSE'],
  ['οδός', 'ΟΔΟΣ'],
  ['istanbul', 'İSTANBUL'],
  ['open source', 'open\n>  source'],
  ['open source', 'an open-source tool'],
  ['a a b', 'a a a b'],
  ['école', 'l’école'],
  ["o'brien", 'O’Brien'],
  ['C++', 'in c++, mostly'],
  ['.NET', 'on .net today'],
  ['node.js', 'Use Node.js.'],
  ['kernel', 'the _kernel_ and ker\u00adnel'],
  ['東京', '明日は東京都へ行きます'],
  ['サーバー', 'ｻｰﾊﾞｰが落ちた'],
  ['linux', '我用Linux系统'],
  ['서버', '서버가 느립니다'],
  ['ภาษา', 'พูดภาษาไทย'],
];
const NOT_FOUND = [
  ['ssl', 'openssl and ssl_ctx'],
  ['cat', 'catégorie'],
  ['caf', 'café'],
  ['c', 'C++ and C#'],
  ['c++', 'plain C'],
  ['.net', 'The end. Net gains.'],
  ['open source', 'Keep it open. Source unknown.'],
  ['a.*', 'abc'],
  ['かき', 'かぎ'],
  ['कम', 'काम'],
  ['', 'anything'],
  ['-', 'a - b'],
];

for (const [interest, text] of FOUND)
  test(`finds ${interest} in ${JSON.stringify(text)}`, () => assert.ok(occurs(interest, text)));
for (const [interest, text] of NOT_FOUND)
  test(`finds no "${interest}" in ${text}`, () => assert.ok(!occurs(interest, text)));

test('finds no phrase across the subject and the body', () => assert.ok(!occurs('open source', 'open', 'source')));

test('gives each holder their own spellings, once, where interests overlap', () => {
  const [ada, bob] = [{ interests: ['New York', 'york', 'YORK', 'paris'] }, { interests: ['new york times'] }];
  const found = new Interests([ada, bob]).find(['New York Times', 'york']);
  assert.deepEqual([found.get(ada), found.get(bob)], [['New York', 'york'], ['new york times']]);
});

test('reads past a word of ten megabytes', () => assert.ok(occurs('end', `${'a'.repeat(1e7)} end`)));
