// A body that a processor wrote, made safe by the reader that makes a mail's safe. No tag or label counts in it.
import { Mistake } from '../config/mistake.js';
import { compose } from '../mime/body/compose.js';
import { foldEnding } from '../mime/body/folds.js';
import { linesOf } from '../mime/body/pieces.js';
import { markQuotes } from '../mime/body/quotes.js';
import type { Subject } from '../mime/body/subject.js';
import type { BodyPiece } from '../mime/parts.js';
import { withLfLineEnds } from '../mime/text.js';
import type { Body } from './api/mail.js';

export function readWrittenBody(body: Body, files: readonly { sha256: string }[], subject: Subject) {
  const byReference = new Map(files.map(({ sha256 }) => [`/files/${sha256}`, sha256]));
  const shown = new Set<string>();
  const lines = linesOf([pieceOf(body)], { byReference, shown }, new Set());
  markQuotes(lines, subject);
  foldEnding(lines, subject, null);
  const { text, html, reply, signature } = compose(lines);
  return { words: { text, html, reply, signature }, shown };
}

function pieceOf(body: Body): BodyPiece {
  if (typeof body?.html === 'string') return { kind: 'html', html: withLfLineEnds(body.html) };
  if (typeof body?.text === 'string') return { kind: 'text', text: withLfLineEnds(body.text) };
  throw new Mistake('a body is { text: "…" } or { html: "…" }');
}
