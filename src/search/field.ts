// One text of a post, in which words are looked for by the rules of words.ts. Splitting a whole text into words is slow,
// so that is done only where a regular expression cannot give the answer.
import type { TextTerm } from './query.js';
import type { Stemmer } from './stemming.js';
import { foldedWordsOf, foldForSearch, isUnspaced, SPACED_CHARACTER, withRunsJoined, wordsOf } from './words.js';

export type Pattern = Pick<TextTerm, 'words' | 'match' | 'symbols'>;

export class Field {
  #text: string | undefined;
  #folded: string | undefined;

  constructor(
    private readonly stemmer: Stemmer,
    private readonly read: () => string,
  ) {}

  get text(): string {
    this.#text ??= this.read();
    return this.#text;
  }

  has(pattern: Pattern): boolean {
    if (this.count(pattern, 1) > 0) return true;
    if (pattern.match !== 'stem') return false;
    const stems = this.stemmer.stemsOf(pattern.words[0] ?? '');
    return wordsOf(this.text).some((word) => this.stemmer.stemsOf(word).some((stem) => stems.includes(stem)));
  }

  /** It may miss a form of a word that starts with other letters, or whose stem depends on its accents. */
  count(pattern: Pattern, limit: number): number {
    this.#folded ??= foldForSearch(withRunsJoined(this.text));
    if (pattern.words.some(isUnspaced)) return Number(hasUnspaced(this.#folded, pattern));
    const stems = pattern.match === 'stem' ? this.stemmer.stemsOf(pattern.words[0] ?? '') : null;
    const expression = expressionOf(pattern);
    expression.lastIndex = 0;
    let count = 0;
    while (count < limit) {
      const found = expression.exec(this.#folded);
      if (!found) break;
      if (!stems || stems.includes(this.stemmer.formsOf(found[0]).stem)) count++;
    }
    return count;
  }
}

export function isPrefixAt({ words, match }: Pattern, at: number): boolean {
  const word = words[at] ?? '';
  return (match === 'prefix' && at === words.length - 1) || ([...word].length === 1 && isUnspaced(word));
}

/** Adds to the source of a regular expression for the pattern's words. */
export function withSymbols(words: string, { symbols }: Pattern): string {
  const escaped = (text = '') => text.replace(/[.+]/g, '\\$&');
  return escaped(symbols?.before) + words + escaped(symbols?.after);
}

/** Compiling one takes longer than searching a mail with it. */
const expressions = new WeakMap<Pattern, RegExp>();

/** Words hold only letters, digits and marks, so they need no escaping. For a stem, it finds the words that start alike. */
function expressionOf(pattern: Pattern): RegExp {
  const known = expressions.get(pattern);
  if (known) return known;
  const [first = '', ...others] = pattern.words.map(foldForSearch);
  const start = pattern.match === 'stem' ? [...first].slice(0, 3).join('') : first;
  const rest = others.map((word) => String.raw`[^\p{L}\p{N}\p{M}]+${word}`).join('');
  const end = pattern.match === 'stem' ? `(?:${SPACED_CHARACTER}){0,60}` : '';
  const boundary = pattern.match === 'prefix' ? '' : `(?!${SPACED_CHARACTER})`;
  // With the letters first, the engine skips quickly to the places that have them.
  const words = `${start}(?<!${SPACED_CHARACTER}${start})${rest}${end}${boundary}`;
  const expression = new RegExp(withSymbols(words, pattern), 'gu');
  expressions.set(pattern, expression);
  return expression;
}

function hasUnspaced(folded: string, pattern: Pattern): boolean {
  const sought = pattern.words.map(foldForSearch);
  if (!sought.every((word) => folded.includes(word))) return false;
  const words = foldedWordsOf(folded);
  const isOpen = sought.map((_, at) => isPrefixAt(pattern, at));
  return words.some((_, start) =>
    sought.every((word, at) => (isOpen[at] ? words[start + at]?.startsWith(word) : words[start + at] === word)),
  );
}
