import type { Body } from '../mail.js';
import type { BodyInput, BodyPiece } from '../parts.js';

export interface ReadBody extends Body {
  title: string | null;
  /** The hashes of the files that the HTML shows. */
  shownFiles: Set<string>;
  warnings: string[];
}

function textOf(piece: BodyPiece): string {
  if (piece.kind === 'html') return piece.html.replace(/<[^<>]*>/g, ' ');
  if (piece.kind === 'message') return piece.pieces.map(textOf).join('\n\n');
  return piece.kind === 'image' ? '' : piece.text;
}

export function readBody(input: BodyInput): ReadBody {
  const text = input.pieces.map(textOf).join('\n\n').replaceAll('\0', '').trim();
  const html = `<pre>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</pre>`;
  const title = input.subject;
  return {
    text,
    html,
    reply: text,
    signature: null,
    tags: {},
    label: null,
    title,
    shownFiles: new Set(),
    warnings: [],
  };
}
