// Text as the search index holds it: in lower case, without accents, and with Chinese, Japanese, Korean and Thai in
// overlapping pairs of characters. Doing this here needs no extension or dictionary in PostgreSQL, and takes the work off
// the one transaction that writes content. Stored vectors depend on these rules, so a change to them needs a replay.

const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}`;
const WORD_CHARACTER = String.raw`[\p{L}\p{N}\p{M}]`;
const TOKEN = new RegExp(`((?:(?=${WORD_CHARACTER})[${UNSPACED}])+)|(?:(?![${UNSPACED}])${WORD_CHARACTER})+`, 'gu');
const ASCII_WORD = /[a-z0-9]+/g;
const BEYOND_ASCII = /[^\x00-\x7f]/;
const WORD_BEYOND_ASCII = /(?<![a-zA-Z0-9])[a-zA-Z0-9]*[^\x00-\x7f][a-zA-Z0-9\x80-\uffff]*/g;

/** Letters that Unicode does not take apart into a base and an accent. */
const SPELLED_OUT: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ı: 'i',
  ς: 'σ',
};
const SPECIAL = new RegExp(`[${Object.keys(SPELLED_OUT).join('')}]`, 'g');

export function foldForSearch(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text.toLowerCase();
  const bare = text.normalize('NFKD').replace(/[\u0300-\u036f\u00ad]/g, '');
  return bare
    .normalize('NFC')
    .toLowerCase()
    .replace(SPECIAL, (letter) => SPELLED_OUT[letter] ?? letter);
}

/**
 * The terms of a text, in order. A run of unspaced script gives each pair and then its last character alone, so every
 * character starts a term and a single one is found as a prefix.
 */
export function searchTerms(text: string): string[] {
  const folded = foldForSearch(text);
  if (!BEYOND_ASCII.test(folded)) return folded.match(ASCII_WORD) ?? [];
  const terms: string[] = [];
  for (const [word, unspaced] of folded.matchAll(TOKEN)) {
    if (!unspaced) {
      terms.push(word);
      continue;
    }
    const characters = [...unspaced];
    for (const [index, character] of characters.entries()) terms.push(character + (characters[index + 1] ?? ''));
  }
  return terms;
}

/** The same terms in a text where only `a-z`, digits and what is beyond ASCII are part of one. */
export function spacedTerms(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text.toLowerCase();
  return text.replace(WORD_BEYOND_ASCII, (word) => searchTerms(word).join(' ')).toLowerCase();
}
