// What a winmail.dat adds to a mail: its files, and a body where the mail shows none of its own.
import { decodeText, htmlCharset } from './charset.js';
import { type Content, firstBytes } from './content.js';
import { LimitExceeded } from './limit.js';
import type { BodyPiece } from './parts.js';
import { type FoundFile, keep, type Reading, textRoom } from './reading.js';
import { decompressRtf, readRtf } from './rtf.js';
import { clean, withLfLineEnds } from './text.js';
import { readTnef, TNEF_SIGNATURE, type Tnef } from './tnef.js';
import { countPart } from './tree.js';

async function isTnef(content: Content): Promise<boolean> {
  return TNEF_SIGNATURE.equals(await firstBytes(content, TNEF_SIGNATURE.length));
}

/** Keeps the files inside a file that is TNEF, and returns its body. Null for any other file. */
export async function openWinmail(file: FoundFile, depth: number, reading: Reading): Promise<BodyPiece[] | null> {
  if (!(await isTnef(file.content))) return null;
  const tnef = await readTnef(file.content, reading);
  const body = await bodyOf(tnef, reading);
  for (const { size } of tnef.files) {
    countPart(depth + 1, reading);
    countUnpacked(size, reading);
  }
  const attached: BodyPiece[] = [];
  for (const inner of tnef.files) {
    const pieces = await openWinmail(inner, depth + 1, reading);
    if (!pieces) await keep(inner, reading);
    else
      attached.push({ kind: 'message', headers: inner.name ? [{ label: 'Subject', value: inner.name }] : [], pieces });
  }
  if (!tnef.isWhole) reading.warnings.add('A TNEF file (winmail.dat) is damaged; what could be read was taken out.');
  if (!tnef.isWhole || body.isCut) await keep(file, reading);
  return [...body.pieces, ...attached];
}

function countUnpacked(size: number, reading: Reading): void {
  reading.used.tnef += size;
  if (reading.used.tnef > reading.limits.tnefBytes) throw new LimitExceeded('tnefBytes');
}

async function bodyOf({ html, text, rtf }: Tnef, reading: Reading): Promise<{ pieces: BodyPiece[]; isCut: boolean }> {
  const room = textRoom(reading);
  const stated = html ?? (rtf ? null : text);
  const content = stated?.content ?? rtf;
  if (!content) return { pieces: [], isCut: false };
  const stored = await firstBytes(content, room);
  const bytes = stated ? stored : decompressRtf(stored, room);
  countUnpacked(bytes.length, reading);
  reading.used.text += bytes.length;
  const isCut = Math.max(stored.length, bytes.length) >= room;
  if (isCut) reading.warnings.add('The text in a TNEF file (winmail.dat) is too long to show whole; the file is kept.');
  if (!stated) return { pieces: [readRtf(bytes)], isCut };
  const context = { hint: htmlCharset(bytes), warnings: reading.warnings };
  const words = clean(withLfLineEnds(decodeText(bytes, stated.charset, context)));
  return { pieces: [html ? { kind: 'html', html: words } : { kind: 'text', text: words }], isCut };
}
