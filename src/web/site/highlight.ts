// Finds a query's words in a text by the rules of the search index, and marks them.

import { escapeHtml } from '../../mime/body/escape.js';
import { type Pattern, withSymbols } from '../../search/field.js';
import { type SearchQuery, wantedText } from '../../search/query.js';
import { type Stemmer, stemmerFor } from '../../search/stemming.js';
import { foldForSearch, isUnspaced, SPACED_WORD, wordsOf } from '../../search/words.js';
import type { Viewer } from '../viewer.js';
import type { Web } from '../web.js';

interface Span {
  start: number;
  end: number;
}

const LETTER = String.raw`[\p{L}\p{N}\p{M}]`;
const GAP = String.raw`[^\p{L}\p{N}\p{M}]`;
const WORD = new RegExp(SPACED_WORD, 'gu');
const IS_LETTER = new RegExp(LETTER, 'u');
const NON_ASCII = /[^\x00-\x7f]/;
/** A run of ASCII, or one character with the marks that fold with it. */
const CLUSTER = /([\x00-\x7f]+)(?!\p{M})|.(?:\p{M}|[\uff9e\uff9f])*/gsu;

const SNIPPET = { before: 70, length: 240 };
const CHUNK_LENGTH = 800;

/** The languages of the sections that the viewer may read. */
export function languagesOf({ site }: Web, { sections, permissions }: Viewer): string[] {
  return [...new Set(permissions.sectionIds.map((id) => sections.byId(id)?.language ?? site.settings.language))];
}

export class Highlighter {
  readonly #patterns: { pattern: RegExp; prefix: boolean }[];
  readonly #stems: { stemmer: Stemmer; stems: Set<string> }[];

  /** The other forms of a word are marked too, in any of `languages`. */
  constructor(query: SearchQuery, languages: string[] = []) {
    const terms = wantedText(query).filter(({ field }) => field !== 'from' && field !== 'to');
    this.#patterns = terms.map((term) => ({ pattern: patternOf(term), prefix: term.match === 'prefix' }));
    const stemmed = terms.flatMap(({ match, words }) => (match === 'stem' ? words : []));
    this.#stems = (stemmed.length > 0 ? languages : []).map(stemmerFor).map((stemmer) => {
      return { stemmer, stems: new Set(stemmed.flatMap((word) => stemmer.stemsOf(word))) };
    });
  }

  /** In order, and without overlaps. */
  find(text: string): Span[] {
    const { folded, origin } = foldInPlace(text);
    const spans: Span[] = [];
    for (const { pattern, prefix } of this.#patterns) {
      for (const { index, 0: words } of folded.matchAll(pattern)) {
        let end = index + words.length;
        while (prefix && isInsideWord(folded, end)) end++;
        if (!isInsideWord(folded, index) && !isInsideWord(folded, end)) spans.push(origin(index, end));
      }
    }
    for (const { index, 0: word } of this.#stems.length > 0 ? text.matchAll(WORD) : []) {
      if (this.#hasOtherForm(word)) spans.push({ start: index, end: index + word.length });
    }
    return joined(spans);
  }

  /** `write` turns the text between the marks into HTML. */
  mark(text: string, write = escapeHtml): string {
    let html = '';
    let done = 0;
    for (const { start, end } of this.find(text)) {
      html += `${write(text.slice(done, start))}<mark>${write(text.slice(start, end))}</mark>`;
      done = end;
    }
    return html + write(text.slice(done));
  }

  /** A few lines around the first match, as HTML. The sender's own words come before those that they quote. */
  snippet(whole: string): string {
    const own = whole.replace(/^[ \t]{0,8}>.*$/gm, '');
    const around = this.#firstMatchIn(own) ?? this.#firstMatchIn(whole) ?? (own.trim() || whole).slice(0, CHUNK_LENGTH);
    const text = around.replace(/\s+/g, ' ').trim();
    const match = this.find(text)[0]?.start ?? 0;
    const early = Math.max(0, match - SNIPPET.before);
    const space = text.indexOf(' ', early);
    const start = early > 0 && space >= 0 && space < match ? space + 1 : early;
    const shown = text.slice(start, start + SNIPPET.length).toWellFormed();
    return `${start > 0 ? '… ' : ''}${this.mark(shown)}${start + SNIPPET.length < text.length ? '…' : ''}`;
  }

  #hasOtherForm(text: string): boolean {
    const words = wordsOf(text);
    return this.#stems.some(({ stemmer, stems }) =>
      words.some((word) => stemmer.stemsOf(word).some((stem) => stems.has(stem))),
    );
  }

  /** The chunk of a long text that has the first match, without the cost of looking at the rest. */
  #firstMatchIn(text: string): string | null {
    for (let start = 0; start < text.length; start += CHUNK_LENGTH) {
      const chunk = text.slice(start, start + CHUNK_LENGTH + SNIPPET.length);
      const folded = foldForSearch(chunk);
      const mayMatch = this.#patterns.some(({ pattern }) => folded.search(pattern) >= 0) || this.#hasOtherForm(chunk);
      const [span] = mayMatch ? this.find(chunk) : [];
      if (span)
        return text.slice(Math.max(0, start + span.start - CHUNK_LENGTH / 2), start + span.start + CHUNK_LENGTH);
    }
    return null;
  }
}

/** A term of an unspaced script is a pair that overlaps the next, so its first character stands for it. */
function patternOf(pattern: Pattern): RegExp {
  const units = pattern.words.map(foldForSearch).map((term) => {
    const [first = ''] = term;
    return isUnspaced(first) ? first : term;
  });
  return new RegExp(withSymbols(units.join(`${GAP}{0,40}`), pattern), 'gu');
}

function isInsideWord(text: string, at: number): boolean {
  return [text.charAt(at - 1), text.charAt(at)].every((each) => IS_LETTER.test(each) && !isUnspaced(each));
}

/** The folded text, and the way back from a span of it to the original. */
function foldInPlace(text: string): { folded: string; origin(start: number, end: number): Span } {
  if (!NON_ASCII.test(text)) return { folded: text.toLowerCase(), origin: (start, end) => ({ start, end }) };
  let folded = '';
  const starts: number[] = [];
  const ends: number[] = [];
  for (const { index, 0: cluster, 1: ascii } of text.matchAll(CLUSTER)) {
    const piece = foldForSearch(cluster);
    for (let at = 0; at < piece.length; at++) {
      starts.push(ascii ? index + at : index);
      ends.push(ascii ? index + at + 1 : index + cluster.length);
    }
    folded += piece;
  }
  return { folded, origin: (start, end) => ({ start: starts[start] ?? 0, end: ends[end - 1] ?? 0 }) };
}

function joined(spans: Span[]): Span[] {
  const apart: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    const last = apart.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else apart.push(span);
  }
  return apart;
}
