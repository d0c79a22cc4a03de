// The search language: words, "a phrase", a prefix*, -what to leave out, OR, and operators such as from: and after:.
import { distance } from 'fastest-levenshtein';
import { readTime } from '../config/time.js';
import { type Phrase, phrase } from '../planning/phrase.js';
import { isUnspaced, wordsOf } from './words.js';

const TEXT_OPERATORS = ['from', 'to', 'subject', 'filename'] as const;
const FILTER_OPERATORS = ['section', 'after', 'before', 'has', 'state', 'owner'] as const;
const OPERATORS: readonly string[] = [...TEXT_OPERATORS, ...FILTER_OPERATORS];

/** Words that must follow one another. */
export interface TextTerm {
  kind: 'text';
  /** `any` is the subject, the body, the author's name and the files. */
  field: 'any' | (typeof TEXT_OPERATORS)[number];
  typed: string;
  words: string[];
  /** With `stem`, other forms of the one word match. With `prefix`, the last word may be the start of a longer one. */
  match: 'stem' | 'exact' | 'prefix';
  isQuoted: boolean;
  /** What must stand around the one word of a name such as `C++`, `C#` or `.NET`. */
  symbols?: { before: string; after: string };
}

export type Filter =
  | { kind: 'after' | 'before'; time: Date }
  | { kind: 'section' | 'owner' | 'state'; value: string }
  | { kind: 'has-file' };

export type Term = (TextTerm | Filter) & { isNegated: boolean };

export interface SearchQuery {
  /** A post must match one term of each group. */
  groups: Term[][];
  hints: Phrase[];
  /** An operator has a value that cannot be read. Nothing is found then, since leaving it out would mislead. */
  isInvalid: boolean;
}

export const MAX_QUERY_LENGTH = 400;
const MAX_TERMS = 20;
const MAX_WORDS = 32;
const MIN_PREFIX_LENGTH = 3;

const PART = new RegExp(
  String.raw`(-?)(?:(${OPERATORS.join('|')}):(?!:)\s*|(?=\S))(?:["“„«]([^"“”»]*)["“”»]?|([^\s"“„«]*))(\*?)`,
  'gi',
);

/** A French or Italian word that is written onto the next one. */
const ELISION = /^(?:[cdjlmnst]|qu|jusqu|lorsqu|puisqu|un|all|dall|dell|nell|sull)['’](?=\p{L}{2,}$)/iu;
const GROUP_IN_BRACKETS = /(?:^|\s)(?:-|NOT )\([^)]* |\([^)]* (?:OR|AND) |\) OR | OR \(/;
const WITH_SYMBOLS = /^(\.?)[a-z][a-z\d]*(\+\+|#|)$/i;

/** What other programs call the operators. */
const SYNONYMS = new Map(
  Object.entries({
    ...{ author: 'from', sender: 'from', cc: 'to', title: 'subject', file: 'filename', attachment: 'filename' },
    ...{ in: 'section', list: 'section', since: 'after', date: 'after', until: 'before' },
    ...{ is: 'state', status: 'state', assignee: 'owner' },
  }),
);

export function parseSearch(text: string): SearchQuery {
  const query: SearchQuery = { groups: [], hints: [], isInvalid: false };
  const clean = text.slice(0, MAX_QUERY_LENGTH).toWellFormed().replaceAll('\0', ' ');
  let joinsLast = false;
  let negatesNext = false;
  for (const [whole, minus, operator, quoted, bare = ''] of clean.matchAll(PART)) {
    if (whole === 'AND') continue;
    if (whole === 'OR' || whole === 'NOT') {
      joinsLast ||= whole === 'OR';
      negatesNext ||= whole === 'NOT';
      continue;
    }
    const value = { text: (quoted ?? bare).trim(), isQuoted: quoted !== undefined, hasStar: /\*["“”»]?$/.test(whole) };
    const term = operator ? readOperator(operator.toLowerCase(), value) : textTerm('any', value);
    if (!operator) query.hints.push(...suggestOperator(bare));
    if (term === null) continue;
    if (!('kind' in term)) {
      query.hints.push(term);
      query.isInvalid = true;
      continue;
    }
    if (query.groups.flat().length === MAX_TERMS) {
      query.hints.push(phrase('Only the first {count} terms were used.', { count: MAX_TERMS }));
      break;
    }
    // `--verbose` is an option that someone looks for.
    const signed = { ...term, isNegated: negatesNext || (minus === '-' && !whole.startsWith('--')) };
    const last = query.groups.at(-1);
    if (joinsLast && last) last.push(signed);
    else query.groups.push([signed]);
    joinsLast = negatesNext = false;
  }
  if (GROUP_IN_BRACKETS.test(clean.replace(/"[^"]*"/g, '""')))
    query.hints.push(phrase('Brackets do not group. OR joins the terms next to it, and a minus applies to one term.'));
  return query;
}

interface Value {
  text: string;
  isQuoted: boolean;
  hasStar: boolean;
}

function textTerm(field: TextTerm['field'], { text, isQuoted, hasStar }: Value): TextTerm | null {
  const isProse = !isQuoted && (field === 'any' || field === 'subject');
  const words = wordsOf(isProse ? text.replace(ELISION, '') : text).slice(0, MAX_WORDS);
  const last = words.at(-1);
  if (last === undefined) return null;
  const [, before = '', after = ''] = WITH_SYMBOLS.exec(text) ?? [];
  if ((before || after) && !hasStar && field !== 'from' && field !== 'to')
    return { kind: 'text', field, typed: text, words, match: 'exact', isQuoted, symbols: { before, after } };
  const isIdentifier = words.length > 1 || /\p{Ll}\p{Lu}|[_@]/u.test(text);
  const isStemmed = isProse && !isIdentifier;
  // The last character of an unspaced run is stored with the one that follows it.
  const isPrefix = isUnspaced(last) || (hasStar && last.length >= MIN_PREFIX_LENGTH);
  return {
    kind: 'text',
    field,
    typed: text,
    words,
    match: isPrefix ? 'prefix' : isStemmed ? 'stem' : 'exact',
    isQuoted,
  };
}

/** A phrase says what is wrong with the value. */
function readOperator(operator: string, value: Value): TextTerm | Filter | Phrase {
  const text = value.text.toLowerCase();
  const needsValue = phrase('Write what to look for after “{operator}:”.', { operator });
  const field = TEXT_OPERATORS.find((each) => each === operator);
  if (field) return textTerm(field, value) ?? needsValue;
  if (operator === 'after' || operator === 'before') {
    const time = readDate(text);
    const values = { typed: value.text, operator };
    return time
      ? { kind: operator, time }
      : phrase('“{typed}” is not a date. Write it as {operator}:2026-03-01.', values);
  }
  if (operator === 'has') {
    return /^(?:file|attachment)s?$/.test(text)
      ? { kind: 'has-file' }
      : phrase('Write has:file to find mail with files.');
  }
  if (operator === 'state') {
    if (/^(?:open|waiting|closed)$/.test(text)) return { kind: 'state', value: text };
    return phrase('Write state:open, state:waiting or state:closed.');
  }
  return text ? { kind: operator === 'owner' ? 'owner' : 'section', value: value.text } : needsValue;
}

/** A year or a month stands for its first day. */
function readDate(text: string): Date | undefined {
  const [, year, month = '1', day = '1'] = /^(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?$/.exec(text) ?? [];
  const time = readTime(year ? `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}` : text);
  return time && time.getUTCFullYear() > 0 && time.getUTCFullYear() < 10_000 ? time : undefined;
}

/** Text such as `form:ada` is still searched for, since `Error:42` or `mailto:ada` may be meant as it stands. */
function suggestOperator(word: string): Phrase[] {
  const typed = /^([a-z]+):(?![:/])/i.exec(word)?.[1]?.toLowerCase();
  if (!typed) return [];
  const letters = (text: string) => [...text].sort().join('');
  const isNear = (name: string) =>
    distance(typed, name) <= (name.length > 5 ? 2 : 1) || letters(typed) === letters(name);
  const operator = SYNONYMS.get(typed) ?? OPERATORS.find(isNear);
  return operator ? [phrase('“{typed}:” is not an operator. Did you mean “{operator}:”?', { typed, operator })] : [];
}

/** The terms whose words a matching post shows. */
export function wantedText({ groups }: SearchQuery): TextTerm[] {
  return groups.flat().flatMap((term) => (term.kind === 'text' && !term.isNegated ? [term] : []));
}

/** The same query with each single word as a prefix, or null if that changes nothing. */
export function withPrefixes(query: SearchQuery): SearchQuery | null {
  const widen = (term: Term): Term => {
    if (term.kind !== 'text' || term.isNegated || term.isQuoted || term.match === 'prefix') return term;
    const [word = '', second] = term.words;
    // An identifier or a number that is not there must not find another one.
    const isPlain = second === undefined && !term.symbols && !/\d|\p{Ll}\p{Lu}/u.test(term.typed);
    return isPlain && word.length >= MIN_PREFIX_LENGTH ? { ...term, match: 'prefix' } : term;
  };
  if (query.groups.flat().every((term) => widen(term) === term)) return null;
  return { ...query, groups: query.groups.map((group) => group.map(widen)) };
}
