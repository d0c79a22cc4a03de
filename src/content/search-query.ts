// What a reader types into the search box: words, "a phrase", a prefix*, and -what to leave out.
import { searchTerms } from './search-terms.js';

/** Terms that must follow one another. */
export interface Sought {
  terms: string[];
  /** The last term may be the start of a longer one. */
  prefix: boolean;
}

export interface SearchQuery {
  wanted: Sought[];
  unwanted: Sought[];
}

export const LONGEST_QUERY = 200;

const PART = /(-?)(?:["“„«]([^"“”»]*)["“”»]?|([^\s"“„«]+))(\*?)/g;
const MOST_PARTS = 12;
const MOST_TERMS = 32;
const SHORTEST_PREFIX = 3;

/** True for a character of a script that the index holds in pairs. */
export function isUnspaced(character: string): boolean {
  return searchTerms(character + character).length === 2;
}

export function parseSearch(text: string): SearchQuery {
  const query: SearchQuery = { wanted: [], unwanted: [] };
  for (const [whole, minus, phrase, word] of [...text.slice(0, LONGEST_QUERY).matchAll(PART)].slice(0, MOST_PARTS)) {
    const terms = searchTerms(phrase ?? word ?? '').slice(0, MOST_TERMS);
    const last = terms.at(-1);
    if (last === undefined) continue;
    // The last character of an unspaced run is stored with the one that follows it.
    const prefix = isUnspaced([...last][0] ?? '') || (/\*["“”»]?$/.test(whole) && last.length >= SHORTEST_PREFIX);
    // `--verbose` is an option that someone looks for.
    (minus && !word?.startsWith('-') ? query.unwanted : query.wanted).push({ terms, prefix });
  }
  return query;
}

/** The same query with each single word as a prefix, or null if that changes nothing. */
export function widened({ wanted, unwanted }: SearchQuery): SearchQuery | null {
  const mayWiden = ({ terms: [first = '', second], prefix }: Sought) =>
    !prefix && second === undefined && first.length >= SHORTEST_PREFIX;
  if (!wanted.some(mayWiden)) return null;
  return { wanted: wanted.map((sought) => (mayWiden(sought) ? { ...sought, prefix: true } : sought)), unwanted };
}

/** Terms hold only letters and digits, so they need no escaping. */
function lexemesOf({ terms, prefix }: Sought): string[] {
  return terms.map((term, at) => {
    const [first = '', second] = term;
    const isOpen = (prefix && at === terms.length - 1) || (second === undefined && isUnspaced(first));
    return `'${term}'${isOpen ? ':*' : ''}`;
  });
}

/** The `tsquery` literals of a query that wants something. */
export function tsQueries({ wanted, unwanted }: SearchQuery) {
  const phrase = (sought: Sought) => `(${lexemesOf(sought).join(' <-> ')})`;
  const lexemes = wanted.flatMap(lexemesOf);
  return {
    exact: [...wanted.map(phrase), ...unwanted.map((sought) => `!${phrase(sought)}`)].join(' & '),
    /** What the index can answer alone, since it holds no positions. */
    all: lexemes.join(' & '),
    any: lexemes.join(' | '),
    inOrder: lexemes.join(' <-> '),
  };
}
