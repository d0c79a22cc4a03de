import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseSearch } from '#built/search/query.js';
import { presentBody } from '#built/web/site/body.js';
import { Highlighter } from '#built/web/site/highlight.js';

const highlighterFor = (query) => new Highlighter(parseSearch(query), ['en']);

test('marks what the index would find, as it was written', () => {
  const cases = [
    ['cat', 'Cat, concat, cats', '[Cat], concat, [cats]'],
    ['"cat" from:concat', 'Cat, concat, cats', '[Cat], concat, cats'],
    ['cat*', 'concat cats', 'concat [cats]'],
    ['"red cat"', 'red, cat; a cat', '[red, cat]; a cat'],
    ['strasse oeuvre', 'Straße, Œuvre', '[Straße], [Œuvre]'],
    ['cafe', 'un cafe\u0301 noir', 'un [cafe\u0301] noir'],
    ['東京都', 'ここは東京都です', 'ここは[東京都]です'],
    ['ガス', 'ｶﾞｽ代', '[ｶﾞｽ]代'],
    ['linux', '我用Linux系统', '我用[Linux]系统'],
    ['c++ .net', 'C, C++, net, ASP.NET', 'C, [C++], net, ASP[.NET]'],
    ['数据库', '数据\n库', '[数据\n库]'],
    ['cat -dog', 'cat dog', '[cat] dog'],
  ];
  for (const [query, text, expected] of cases) {
    assert.equal(highlighterFor(query).mark(text).replaceAll('<mark>', '[').replaceAll('</mark>', ']'), expected);
  }
});

test('marking changes no character of the text', () => {
  const keepsText = (text, start) => {
    const marked = highlighterFor(text.slice(start, start + 6)).mark(text, String);
    assert.equal(marked.replace(/<\/?mark>/g, ''), text);
  };
  const text = fc.string({ unit: fc.constantFrom(...'abé ß東京ｶﾞ𠮷ﬁİ\u0301\u00ad-"*'), maxLength: 20 });
  fc.assert(fc.property(text, fc.nat(10), keepsText), { seed: 1, numRuns: 150 });
});

test('marks and links go into text, never into a tag, an entity or another link', () => {
  const html = '<p>amp &amp; article:1 <a href="http://amp.example/article:1">article:1</a></p>';
  const anchors = new Map([['article:1', '/articles/1']]);
  assert.equal(
    presentBody(html, null, { t: String, base: '', anchors, highlighter: highlighterFor('amp href') }),
    '<p><mark>amp</mark> &amp; <a href="/articles/1">article:1</a> <a href="http://amp.example/article:1">article:1</a></p>',
  );
});

test('a snippet is the text around the first match in the sender’s own words', () => {
  const snippet = highlighterFor('needle').snippet(
    `> a quoted needle\n${'hay '.repeat(999)}a needle & ${'hay '.repeat(99)}`,
  );
  assert.match(snippet, /^… (hay ){10,20}a <mark>needle<\/mark> &amp; (hay )+h?a?y?…$/);
});
