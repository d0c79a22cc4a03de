// Some of a body's lines as one text, for what can span several of them.
import type { Line } from './line.js';

/** Stands for a line that is left out. No line holds it, so no match reaches across. */
export const GAP = '\0';

type Choice = (line: Line) => boolean;

/** What the sender typed and a reader sees: the only place for tags and labels. */
export function isTyped(line: Line): boolean {
  return line.role === 'own' && !line.fold;
}

export function textOfLines(lines: Line[], chosen: Choice): string {
  return lines.map((line) => (chosen(line) ? line.text : GAP)).join('\n');
}

/** The place in the lines of an offset in `textOfLines`. */
export function locate(lines: Line[], chosen: Choice, offset: number): { index: number; column: number } {
  let column = offset;
  let index = 0;
  for (const line of lines) {
    const length = chosen(line) ? line.text.length : GAP.length;
    if (column <= length) break;
    column -= length + 1;
    index++;
  }
  return { index, column };
}
