// Text as a list of words. Chinese, Japanese, Korean and Thai become overlapping pairs of characters. The index depends
// on these rules, so a change to them needs a migration that fills `search_queue`.

const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}`;
const WORD_CHARACTER = String.raw`[\p{L}\p{N}\p{M}]`;
/** A letter or digit of a script that puts spaces between words. */
export const SPACED_CHARACTER = `(?![${UNSPACED}])${WORD_CHARACTER}`;
export const SPACED_WORD = `(?:${SPACED_CHARACTER})+`;
const TOKEN = new RegExp(`((?:(?=${WORD_CHARACTER})[${UNSPACED}])+)|${SPACED_WORD}`, 'gu');
const STARTS_UNSPACED = new RegExp(`^(?=${WORD_CHARACTER})[${UNSPACED}]`, 'u');
const JOINED = String.raw`[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}]`;
const BREAK_IN_RUN = new RegExp(`[\\n \\u3000](?<=${JOINED}.)(?=${JOINED})`, 'gsu');
const MAY_BE_JOINED = /[\u0e00-\u0e7f\u3000-\uffff]/;
const ASCII_WORD = /[a-z0-9]+/g;
const NON_ASCII = /[^\x00-\x7f]/;
const ROUGH_WORD = /[a-zA-Z0-9\x80-\uffff]+/g;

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

/** In lower case and without accents. */
export function foldForSearch(text: string): string {
  if (!NON_ASCII.test(text)) return text.toLowerCase();
  const bare = text.normalize('NFKD').replace(/[\u0300-\u036f\u00ad]/g, '');
  return bare
    .normalize('NFC')
    .toLowerCase()
    .replace(SPECIAL, (letter) => SPELLED_OUT[letter] ?? letter);
}

/** True for a word or character of a script that is split into pairs. */
export function isUnspaced(word: string): boolean {
  return STARTS_UNSPACED.test(word);
}

/** Mail in these scripts is wrapped in the middle of words, and a name is written with a space or without. */
export function withRunsJoined(text: string): string {
  return MAY_BE_JOINED.test(text) ? text.replace(BREAK_IN_RUN, '') : text;
}

/**
 * In order and in lower case, but with their accents, which stemmers need. A run of unspaced script gives each pair and
 * then its last character alone, so every character starts a word and a single one is found as a prefix.
 */
export function wordsOf(text: string): string[] {
  if (!NON_ASCII.test(text)) return text.toLowerCase().match(ASCII_WORD) ?? [];
  const words: string[] = [];
  // Unicode classes are slow, and most of a text with one accent in it is still ASCII.
  for (const rough of text.match(ROUGH_WORD) ?? []) {
    if (!NON_ASCII.test(rough)) {
      words.push(rough.toLowerCase());
      continue;
    }
    for (const [word, unspaced] of rough.normalize('NFKC').replaceAll('\u00ad', '').toLowerCase().matchAll(TOKEN)) {
      if (unspaced) {
        const characters = [...unspaced];
        for (const [at, character] of characters.entries()) words.push(character + (characters[at + 1] ?? ''));
      } else if (!/^[\u0300-\u036f]+$/.test(word)) words.push(word);
    }
  }
  return words;
}

export function foldedWordsOf(text: string): string[] {
  return wordsOf(text).map(foldForSearch);
}
