// Reads a body: what it says, which words are new, and which tags and label the sender typed.
import type { Body } from '../mail.js';
import type { BodyInput } from '../parts.js';
import { clean } from '../text.js';
import { compose } from './compose.js';
import { foldEnding } from './folds.js';
import { takeLabel } from './labels.js';
import { foldMargins } from './margins.js';
import { linesOf } from './pieces.js';
import { markQuotes } from './quotes.js';
import { readSubject } from './subject.js';
import { takeTags } from './tags.js';

export interface ReadBody extends Body {
  title: string | null;
  /** The hashes of the files that the HTML shows. */
  shownFiles: Set<string>;
  warnings: string[];
}

export function readBody(input: BodyInput): ReadBody {
  const warnings = new Set<string>();
  const shownFiles = new Set<string>();
  const subject = readSubject(input.subject && clean(input.subject), input.isReply);
  const lines = linesOf(input.pieces, { byReference: input.filesByReference, shown: shownFiles }, warnings);

  markQuotes(lines, subject);
  foldMargins(lines, input.prefix, input.suffix);
  const tags = takeTags(lines, warnings);
  const label = takeLabel(input.recipients, input.subject, lines);
  foldEnding(lines, subject, input.from?.name ?? null);

  const { text, html, reply, signature } = compose(lines);
  return { text, html, reply, signature, tags, label, title: subject.title, shownFiles, warnings: [...warnings] };
}
