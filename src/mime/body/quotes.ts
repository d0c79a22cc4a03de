// Gives each line its role: the sender's own, quoted or forwarded. When unsure, a line stays the sender's.
import { attributionAbove, certainAttribution } from './attribution.js';
import { bannerOf, headerBlockAt } from './header-block.js';
import { ANSWERS_BELOW } from './languages/replies.js';
import { isRule, type Line, nextWords, previousWords, setRole } from './line.js';
import { readSubject, type Subject } from './subject.js';

/** What stands above an earlier mail. */
interface Introduction {
  kind: 'attribution' | 'headers' | 'forward';
  end: number;
  subject: string | null;
}

/** Quote marks other than `>`. They count only beneath an attribution, since tables and prompts have them too. */
const OTHER_MARK = /^(?:[|:}%#] |[|:]$|[A-Za-z]{1,12}> ?)/;
const GREETING = /^\S{1,20}(?: \S{1,20}){0,2}[,:]$/;
const WRAP_COLUMN = 70;

export function markQuotes(lines: Line[], subject: Subject): void {
  markWrappedQuotes(lines);
  let mark: string | null = null;
  let previous: Line | undefined;
  let hasOwnWords = false;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at];
    if (!line?.words || line.role === 'given') continue;
    if (mark && line.role === 'own' && line.words.startsWith(mark)) line.role = 'quote';
    if (line.role === 'quote') {
      if (previous?.role !== 'quote') startQuote(lines, at);
    } else if (line.role === 'own') {
      const introduction = introductionAt(lines, at);
      if (introduction) {
        const start = withRuleAbove(lines, at);
        const first = lines[nextWords(lines, introduction.end)];
        mark = OTHER_MARK.exec(first?.words ?? '')?.[0].trimEnd() ?? mark;
        const marked = first?.role === 'quote' || (mark !== null && first?.words.startsWith(mark));
        if (isForward(introduction, subject, marked ?? false)) markForward(lines, start, introduction.end);
        else {
          setRole(lines, start, introduction.end, 'attribution');
          if (!marked) {
            markUnmarkedQuote(lines, start, introduction, hasOwnWords);
            return;
          }
        }
        at = introduction.end - 1;
      } else hasOwnWords ||= !GREETING.test(line.words) && !isRule(line);
    }
    previous = lines[at];
  }
}

function introductionAt(lines: Line[], at: number): Introduction | null {
  const line = lines[at];
  if (!line) return null;
  const banner = bannerOf(line);
  const block = headerBlockAt(lines, banner ? nextWords(lines, at + 1) : at);
  if (banner || block) {
    return {
      kind: banner === 'forward' ? 'forward' : 'headers',
      end: block?.end ?? at + 1,
      subject: block?.subject ?? null,
    };
  }
  const end = certainAttribution(lines, at);
  if (end) return { kind: 'attribution', end, subject: null };
  return line.rich?.hint === 'history' && !isRule(line) ? { kind: 'headers', end: at + 1, subject: null } : null;
}

/** Outlook introduces a forwarded mail as it does a quoted one, so the subject tells them apart. */
function isForward(introduction: Introduction, subject: Subject, marked: boolean): boolean {
  if (introduction.kind === 'forward') return true;
  if (subject.kind === 'reply' || marked) return false;
  if (subject.kind === 'forward' || introduction.kind === 'attribution') return true;
  return introduction.subject !== null && readSubject(introduction.subject, false).title !== subject.title;
}

function startQuote(lines: Line[], at: number): void {
  const line = lines[at];
  if (line && bannerOf(line) === 'forward') {
    markForward(lines, at, at);
    return;
  }
  const start = attributionAbove(lines, at);
  if (start !== null) setRole(lines, start, at, 'attribution');
}

/** A forward that is set as a quote ends with the quote; any other runs to the end of the mail. */
function markForward(lines: Line[], start: number, body: number): void {
  const first = nextWords(lines, body);
  const quoted = lines[first]?.role === 'quote';
  let end = quoted ? first : lines.length;
  while (end < lines.length && (lines[end]?.role === 'quote' || !lines[end]?.words)) end++;
  setRole(lines, start, end, 'forward');
}

/** Marks an earlier mail that has no quote marks, and so runs to the end. */
function markUnmarkedQuote(lines: Line[], start: number, introduction: Introduction, hasOwnWords: boolean): void {
  const mayHoldAnswers =
    !hasOwnWords ||
    lines.slice(0, start).some((line) => line.role === 'own' && ANSWERS_BELOW.test(line.words)) ||
    (introduction.kind === 'attribution' && isIndentedThenAnswered(lines, introduction.end));
  // Nothing tells such answers from the text around them, so all of it is shown and none of it gives orders.
  setRole(lines, introduction.end, lines.length, mayHoldAnswers ? 'forward' : 'quote');
}

function isIndentedThenAnswered(lines: Line[], start: number): boolean {
  const indented = (line: Line | undefined) => /^\s/.test(line?.text ?? '');
  let at = nextWords(lines, start);
  for (; lines[at]?.words; at++) if (!indented(lines[at])) return false;
  return lines.slice(at).some((line) => line.words && !indented(line));
}

function withRuleAbove(lines: Line[], at: number): number {
  const above = previousWords(lines, at);
  return lines[above]?.role === 'own' && isRule(lines[above]) ? above : at;
}

/** A client that wraps a quoted line again leaves its last words without a mark, between two quoted lines. */
function markWrappedQuotes(lines: Line[]): void {
  let wraps = false;
  for (let at = 1; at < lines.length - 1; at++) {
    const [above, line] = [lines[at - 1], lines[at]];
    if (!above?.depth || line?.role !== 'own' || !line.words || line.rich || !lines[at + 1]?.depth) continue;
    const overflows = above.text.length + 1 + `${line.words} `.indexOf(' ') > WRAP_COLUMN && above.text.length <= 80;
    const unfinished = /[\w,]$/.test(above.words) || (wraps && !above.words.endsWith('?'));
    if (overflows && unfinished && /^[a-z]/.test(line.words)) {
      line.role = 'quote';
      line.depth = above.depth;
      wraps = true;
    }
  }
}
