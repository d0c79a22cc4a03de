// Plain text: into lines, and lines into HTML that keeps breaks, indentation and quote levels without a style sheet.
import { escapeAndLink } from './escape.js';
import { endOfMarks, givenLine, type Line, lineOf, MAX_LINES, type Role } from './line.js';
import { endOfOtherMark } from './other-marks.js';

const MAX_QUOTE_LEVELS = 16;
const RIGHT_TO_LEFT = /[\u0590-\u06ff]/;
const KEPT_SPACE = /^ +| {3,}/gm;
const COLUMN_GAP = /[^\s.?!](?: {3}|\t)[ \t]{0,80}\S/;

export function plainLines(text: string, role: Role, room: number): Line[] {
  const texts = text.split('\n', Math.min(room, MAX_LINES));
  const lines: Line[] = [];
  let read = 0;
  for (const each of texts) {
    // An mbox writer puts `>` before a line that begins with "From ", and not every reader takes it off.
    const escaped = each.startsWith('>From ') && !lines.at(-1)?.depth && text[read + each.length + 1] !== '>';
    lines.push(lineOf(escaped ? each.slice(1) : each, role));
    read += each.length + 1;
  }
  if (read < text.length) lines.push(verbatim(text.slice(read)));
  return lines;
}

export function verbatim(text: string): Line {
  return givenLine(text, `<pre>${escapeAndLink(text)}</pre>`);
}

export function plainHtml(lines: Line[]): string {
  let html = '';
  let open = 0;
  let paragraph: string[] = [];
  for (const line of lines) {
    const level = Math.min(line.depth, MAX_QUOTE_LEVELS);
    if (paragraph.length && (!line.words || level !== open)) {
      html += paragraphHtml(paragraph);
      paragraph = [];
    }
    if (!line.words) continue;
    for (; open < level; open++) html += '<blockquote>';
    for (; open > level; open--) html += '</blockquote>';
    paragraph.push(line.depth ? afterMarks(line.text) : line.text);
  }
  return html + (paragraph.length ? paragraphHtml(paragraph) : '') + '</blockquote>'.repeat(open);
}

function afterMarks(text: string): string {
  const end = endOfMarks(text) || endOfOtherMark(text);
  return text.slice(text[end] === ' ' ? end + 1 : end);
}

function paragraphHtml(texts: string[]): string {
  const text = texts.join('\n');
  let html = escapeAndLink(text);
  if (text[0] === ' ' || text.includes('\n ') || text.includes('   ') || text.includes('\t')) {
    if (hasColumns(texts)) return `<pre>${html}</pre>`;
    html = html.replaceAll('\t', '    ').replace(KEPT_SPACE, (space) => '\u00a0'.repeat(space.length));
  }
  return `${RIGHT_TO_LEFT.test(text) ? '<p dir="auto">' : '<p>'}${html.replaceAll('\n', '<br>\n')}</p>`;
}

/** Tables and drawings line up only in a fixed-width font. */
function hasColumns(texts: string[]): boolean {
  let aligned = 0;
  for (const text of texts) if (COLUMN_GAP.test(text) && ++aligned === 2) return true;
  return false;
}
