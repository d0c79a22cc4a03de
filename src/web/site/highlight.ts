// Finds a query's words in a text by the rules of the search index, and marks them.
import { isUnspaced, type SearchQuery, type Sought } from '../../content/search-query.js';
import { foldForSearch } from '../../content/search-terms.js';
import { escapeHtml } from '../../mime/body/escape.js';

interface Span {
  start: number;
  end: number;
}

const LETTER = String.raw`[\p{L}\p{N}\p{M}]`;
const GAP = String.raw`[^\p{L}\p{N}\p{M}]`;
const IS_LETTER = new RegExp(LETTER, 'u');
const BEYOND_ASCII = /[^\x00-\x7f]/;
/** A stretch of ASCII, or one character with the marks that fold with it. */
const CLUSTER = /([\x00-\x7f]+)(?!\p{M})|.(?:\p{M}|[\uff9e\uff9f])*/gsu;

const SNIPPET = { before: 70, length: 240 };
const STRETCH = 800;

export class Highlighter {
  readonly #patterns: { pattern: RegExp; prefix: boolean }[];

  constructor(query: SearchQuery) {
    this.#patterns = query.wanted.map((sought) => ({ pattern: patternOf(sought), prefix: sought.prefix }));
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
    const around = this.#firstMatchIn(own) ?? this.#firstMatchIn(whole) ?? (own.trim() || whole).slice(0, STRETCH);
    const text = around.replace(/\s+/g, ' ').trim();
    const match = this.find(text)[0]?.start ?? 0;
    const early = Math.max(0, match - SNIPPET.before);
    const space = text.indexOf(' ', early);
    const start = early > 0 && space >= 0 && space < match ? space + 1 : early;
    const shown = text.slice(start, start + SNIPPET.length).toWellFormed();
    return `${start > 0 ? '… ' : ''}${this.mark(shown)}${start + SNIPPET.length < text.length ? '…' : ''}`;
  }

  /** The stretch of a long text that has the first match, without the cost of looking at the rest. */
  #firstMatchIn(text: string): string | null {
    for (let start = 0; start < text.length; start += STRETCH) {
      const stretch = text.slice(start, start + STRETCH + SNIPPET.length);
      const folded = foldForSearch(stretch);
      const [span] = this.#patterns.some(({ pattern }) => folded.search(pattern) >= 0) ? this.find(stretch) : [];
      if (span) return text.slice(Math.max(0, start + span.start - STRETCH / 2), start + span.start + STRETCH);
    }
    return null;
  }
}

/** A term of an unspaced script is a pair that overlaps the next, so its first character stands for it. */
function patternOf({ terms }: Sought): RegExp {
  const units = terms.map((term) => {
    const [first = ''] = term;
    return isUnspaced(first) ? first : term;
  });
  return new RegExp(units.join(`${GAP}{0,40}`), 'gu');
}

function isInsideWord(text: string, at: number): boolean {
  return [text.charAt(at - 1), text.charAt(at)].every((each) => IS_LETTER.test(each) && !isUnspaced(each));
}

/** The folded text, and the way back from a stretch of it to the original. */
function foldInPlace(text: string): { folded: string; origin(start: number, end: number): Span } {
  if (!BEYOND_ASCII.test(text)) return { folded: text.toLowerCase(), origin: (start, end) => ({ start, end }) };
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
