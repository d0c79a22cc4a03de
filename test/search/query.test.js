import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { english } from '#built/planning/phrase.js';
import { parseSearch } from '#built/search/query.js';
import { STEMMED_LANGUAGES, stemmerFor } from '#built/search/stemming.js';
import { shortened, TERM_END, TermCollector } from '#built/search/term-collector.js';
import { foldedWordsOf, wordsOf } from '#built/search/words.js';

test('words ignore case, accents and width', () => {
  assert.deepEqual(foldedWordsOf('Crème BRÛLÉE, Straße; Łódź ＡＢＣ'), ['creme', 'brulee', 'strasse', 'lodz', 'abc']);
});

test('scripts without spaces become pairs of characters, and a kana keeps its voicing', () => {
  assert.deepEqual(foldedWordsOf('会議室v2。ガス'), ['会議', '議室', '室', 'v2', 'ガス', 'ス']);
});

test('the stems that the index holds do not change', () => {
  const cases = [
    ['en-GB', 'encrypting encrypted encryption', 'encrypt'],
    ['fr', 'chiffrées chiffrer chiffrement', 'chiffr'],
    ['de', 'häuser haus hauses', 'haus'],
    ['de', 'verschlüsseln verschlüsselt verschlüsselte verschlüsselung', 'verschlussel'],
    ['de', 'bezahlen bezahlt bezahlte bezahlung', 'bezahl'],
    ['de', 'installieren installiert installierte', 'installi'],
    ['de', 'welt welten', 'welt'],
    ['es', 'canciones canción', 'cancion'],
    ['ru', 'книгами книга', 'книг'],
    ['ja', 'tests', 'tests'],
    ['en', 'utf8s', 'utf8s'],
  ];
  for (const [language, words, stem] of cases) {
    for (const word of words.split(' ')) assert.ok(stemmerFor(language).stemsOf(word).includes(stem), word);
  }
  for (const language of STEMMED_LANGUAGES) assert.deepEqual(stemmerFor(language).stemsOf('42'), ['42']);
});

function termsOf(collector, text) {
  const { count, encoded } = collector.collect([text]);
  const terms = Buffer.from(encoded, 'latin1').toString().split(TERM_END).slice(0, -1);
  assert.equal(terms.length, count);
  return terms;
}

test('a text of too many words keeps its first ones, and the next text is not affected', () => {
  const collector = new TermCollector(stemmerFor('en'));
  for (const wordFor of [(n) => `w${n}`, (n) => `${n}`.padEnd(48, 'x'), (n) => `${n}`.padEnd(60, 'é')]) {
    const words = Array.from({ length: 70_000 }, (_, n) => wordFor(n + 1_000_000));
    const terms = termsOf(collector, words.join(' '));
    assert.ok(terms.length > 10_000 && terms.length < words.length, `${terms.length} terms`);
    const expected = words.slice(0, terms.length).map((word) => shortened(word.replaceAll('é', 'e')));
    assert.deepEqual(terms, expected);
    assert.deepEqual(termsOf(collector, 'Tests w1000000 test'), ['test', 'w1000000']);
  }
});

test('the index gets the stems of the same words that a search looks at', () => {
  const stemmer = stemmerFor('fr');
  const collector = new TermCollector(stemmer);
  const piece = fc.constantFrom(...' .Ééa1ß京İ\u0301\u00a0\u00ad’😀', 'Chiffrées', 'chevaux', 'x'.repeat(30));
  const agrees = (pieces) => {
    const stems = wordsOf(pieces.join('')).flatMap((word) => stemmer.stemsOf(word).map(shortened));
    assert.deepEqual(termsOf(collector, pieces.join('')), [...new Set(stems)]);
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 20 }), agrees), { seed: 19, numRuns: 500 });
});

test('reads words, phrases, operators, OR and minus', () => {
  const show = (term) =>
    (term.isNegated ? '-' : '') +
    (term.kind === 'text'
      ? `${term.field}/${term.match}/${term.words.join('+')}`
      : `${term.kind}/${term.value ?? term.time?.toISOString().slice(0, 10) ?? ''}`);
  const cases = {
    'Cats "two dogs" bird* getUsers': 'any/stem/cats any/exact/two+dogs any/prefix/bird any/exact/getusers',
    'a OR b c or AND -d': 'any/stem/a|any/stem/b any/stem/c any/stem/or -any/stem/d',
    'From:"Ada L" -to: bob --verbose': 'from/exact/ada+l -to/exact/bob any/stem/verbose',
    'after:2026/3/1 before:2027 has:attachment -state:Open': 'after/2026-03-01 before/2027-01-01 has-file/ -state/open',
    'std::vector to::x http://a.b': 'any/exact/std+vector any/exact/to+x any/exact/http+a+b',
    'NOT a OR NOT b f(x, y) "(c OR d)"': '-any/stem/a|-any/stem/b any/exact/f+x any/stem/y any/exact/c+or+d',
    'OR - "" *': '',
  };
  for (const [text, expected] of Object.entries(cases)) {
    const { groups, hints } = parseSearch(text);
    assert.deepEqual([groups.map((group) => group.map(show).join('|')).join(' '), hints], [expected, []]);
  }
});

test('gives a hint for a mistyped operator or value', () => {
  const cases = [
    ['form:ada', /Did you mean “from:”/, false],
    ['subjet:"a b"', /Did you mean “subject:”/, false],
    ['status:open', /Did you mean “state:”/, false],
    ['jam -(toner scanner)', /Brackets do not group/, false],
    ['(paper jam) OR toner', /Brackets do not group/, false],
    ['after:2026-02-30', /not a date/, true],
    ['before:yesterday', /before:2026-03-01/, true],
    ['has:flie', /has:file/, true],
    ['state:new', /state:waiting/, true],
    ['cats from:', /after “from:”/, true],
  ];
  for (const [text, hint, isInvalid] of cases) {
    const query = parseSearch(text);
    assert.match(query.hints.map(english).join(), hint);
    assert.equal(query.isInvalid, isInvalid, text);
  }
});
