// Which pieces of a body are shown.
import type { PartOutline } from './mail.js';
import type { BodyPiece } from './parts.js';

const HIDDEN_ELEMENT = /<(head|style|script|title)\b|<!--/gi;

export function hasContent(piece: BodyPiece): boolean {
  if (piece.kind === 'html') return showsSomething(piece.html);
  return piece.kind === 'text' || piece.kind === 'notice' ? /\S/.test(piece.text) : true;
}

/** A rough look, which only has to tell an empty shell from a page with words or a picture of its own. */
function showsSomething(html: string): boolean {
  const lower = html.toLowerCase();
  const hasWords = (markup: string) =>
    /src=["']?(?:cid|data):/.test(markup) || /\S/.test(markup.replace(/<[^<>]*>|&nbsp;|&#160;/g, ''));
  let position = 0;
  for (const { index, 1: name } of lower.matchAll(HIDDEN_ELEMENT)) {
    if (index < position) continue;
    if (hasWords(lower.slice(position, index))) return true;
    const closer = name ? `</${name}>` : '-->';
    const end = lower.indexOf(closer, index);
    if (end < 0) return hasWords(lower.slice(index));
    position = end + closer.length;
  }
  return hasWords(lower.slice(position));
}

/**
 * Shows the richest alternative that is not empty: HTML, as the sender's own client showed it, or else the last
 * (RFC 2046 §5.1.4). An alternative that is only a notice, as a calendar's summary is, goes after it.
 */
export function chooseAlternative(branches: { pieces: BodyPiece[]; nodes: PartOutline[] }[]): BodyPiece[] {
  const having = (kinds: BodyPiece['kind'][]) =>
    branches.findLast(({ pieces }) => pieces.some((piece) => kinds.includes(piece.kind) && hasContent(piece)));
  const chosen = having(['html']) ?? having(['text']) ?? having(['image', 'message']);
  const shown = [...(chosen?.pieces ?? [])];
  for (const { pieces, nodes } of branches.filter((branch) => branch !== chosen)) {
    const isVersion = pieces.some(({ kind }) => kind === 'text' || kind === 'html');
    shown.push(...pieces.filter(({ kind }) => kind === 'message' || (kind === 'notice' && !isVersion)));
    for (const node of nodes) if (node.use === 'body') node.use = 'alternative';
  }
  return shown;
}

/** Leaves out empty pieces, and images that the HTML already shows in its own place. */
export function piecesToShow(pieces: BodyPiece[], filesByReference: ReadonlyMap<string, string>): BodyPiece[] {
  const placed = new Set<string | undefined>();
  if (pieces.some(({ kind }) => kind === 'image')) {
    const html = pieces.map((piece) => (piece.kind === 'html' ? piece.html : '')).join('');
    for (const [, reference = ''] of html.matchAll(/\bsrc\s?=\s?["']?(?:cid:)?([^\s"'<>]+)/gi)) {
      placed.add(filesByReference.get(reference.replace('%40', '@')));
    }
  }
  return pieces
    .filter((piece) =>
      piece.kind === 'image' ? !placed.has(piece.sha256) : piece.kind === 'html' || hasContent(piece),
    )
    .map((piece) =>
      piece.kind === 'message' ? { ...piece, pieces: piecesToShow(piece.pieces, filesByReference) } : piece,
    );
}
