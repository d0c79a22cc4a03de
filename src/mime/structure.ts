// What each part of a message becomes: a piece of the body, a file, or a message of its own.
import { textParameter } from './parameters.js';
import type { BodyPiece } from './parts.js';
import { keep, type Reading } from './reading.js';
import { showText } from './shown-text.js';
import { undoTransferEncoding } from './transfer.js';
import { growTree, type Part } from './tree.js';

export async function readStructure(part: Part, reading: Reading): Promise<BodyPiece[]> {
  if (part.type.startsWith('multipart/') && part.children.length === 0) await growTree(part, reading);
  const pieces: BodyPiece[] = [];
  for (const child of part.children) {
    const more = await readStructure(child, reading);
    if (part.type === 'multipart/alternative' && more.length > 0) pieces.length = 0;
    pieces.push(...more);
  }
  if (part.children.length > 0) return pieces;
  const content = undoTransferEncoding(part.body, part.encoding, reading.streams);
  const name = textParameter(part.disposition, 'filename', reading) ?? textParameter(part.contentType, 'name', reading);
  if (!name && /^text\/(plain|html)/.test(part.type)) return showText(part, content, reading);
  await keep({ name, type: part.type, content }, reading);
  return [];
}
