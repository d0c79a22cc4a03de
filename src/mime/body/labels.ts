// Labels: `article:12` or `section:3` on a recipient, in the subject or in the body.
import type { Label } from '../mail.js';
import { fencedLines, isInlineCode } from './code-samples.js';
import { isImage, type Line, without } from './line.js';
import { isTyped } from './typed-text.js';

const LABEL = '(article|section):(\\d{1,15})';
const WORD_CHARACTER = '\\w\\u00c0-\\u024f\\u0370-\\u052f';
const WORD = `(?<![${WORD_CHARACTER}/])${LABEL}(?![${WORD_CHARACTER}]|[.:]\\d)`;
const IN_RECIPIENT = /\+(article|section)-(\d{1,15})(?:-[^@]{1,64})?@/i;
const IN_SUBJECT = new RegExp(WORD, 'i');
/** With its brackets, and the colon or dash that sets it off from the title. */
const WITH_BRACKETS = new RegExp(
  `(?:\\[ ?${LABEL} ?\\]|\\( ?${LABEL} ?\\)|##${LABEL}##|${WORD})(?: ?[:–—-](?= |$))?`,
  'gi',
);
const ALONE = new RegExp(`^(?:[[(] ?|##)?${LABEL}(?: ?[\\])]|##)?$`, 'i');
const MARKED = new RegExp(`(?:(?<![\\w\\])])\\[(?=\\w{7}:\\d{1,15}\\])|##(?=\\w{7}:\\d{1,15}##))${LABEL}`, 'i');
/** Web editors leave these where the cursor stood. */
const ZERO_WIDTH = /[\u200b\ufeff]/g;
const MENTION = /(?:article|section):\d/i;

function labelOf(match: RegExpExecArray | null): Label | null {
  if (!match) return null;
  return `${match[1]?.toLowerCase() === 'article' ? 'article' : 'section'}:${Number(match[2])}`;
}

export function withoutLabels(subject: string): string {
  return MENTION.test(subject) ? subject.replace(WITH_BRACKETS, ' ') : subject;
}

/** The mail's label. Lines that hold nothing but that label leave the body. */
export function takeLabel(recipients: string[], subject: string | null, lines: Line[]): Label | null {
  let label: Label | null = null;
  for (const recipient of recipients) label ??= labelOf(IN_RECIPIENT.exec(recipient));
  label ??= labelOf(IN_SUBJECT.exec(subject ?? ''));
  const mentions = lines.filter((line) => isTyped(line) && line.words.includes(':') && MENTION.test(line.words));
  if (!mentions.length) return label;

  const fenced = fencedLines(lines);
  const leaving = new Set<Line>();
  for (const line of mentions) {
    const alone = ALONE.exec(line.words.replace(ZERO_WIDTH, ''));
    const match = alone ?? MARKED.exec(line.text);
    if (!match || fenced.has(line) || (!alone && isInlineCode(line, match.index))) continue;
    label ??= labelOf(match);
    if (labelOf(alone) === label) leaving.add(line);
  }
  for (const line of lines.splice(0)) {
    if (!leaving.has(line)) lines.push(line);
    else if (line.rich?.runs.some(isImage)) lines.push(without(line, 0, line.text.length));
  }
  return label;
}
