// The MIME tree of a message (RFC 2046). Its parts are stretches of the raw message: nothing is copied or decoded here.
import { type Content, firstBytes } from './content.js';
import { type Field, type FieldBlock, rawField, readFields } from './fields.js';
import { LimitExceeded } from './limit.js';
import type { DecodeLimits } from './mail.js';
import { MEDIA_TYPE, type Parameterised, parseParameterised, rawParameter } from './parameters.js';
import { type Extent, splitMultipart } from './split.js';

export interface Part {
  depth: number;
  fields: Field[];
  /** The media type, in lower case. */
  type: string;
  contentType: Parameterised;
  disposition: Parameterised;
  encoding: string;
  /** Still in its transfer encoding. */
  body: Content;
  children: Part[];
}

/** What all the trees of one mail share, those of attached messages too. */
export interface TreeContext {
  limits: DecodeLimits;
  warnings: Set<string>;
  partCount: number;
}

export function describePart(block: FieldBlock, content: Content, depth: number, fallback = 'text/plain'): Part {
  const { fields } = block;
  const contentType = parseParameterised(rawField(fields, 'content-type'));
  const disposition = parseParameterised(rawField(fields, 'content-disposition'));
  const encoding = /[\w-]+(?: printable)?/.exec(rawField(fields, 'content-transfer-encoding')?.toLowerCase() ?? '');
  const isFile = disposition.value === 'attachment' && fallback === 'text/plain';
  const unstated = isFile ? 'application/octet-stream' : fallback;
  const type = MEDIA_TYPE.test(contentType.value) ? contentType.value : unstated;
  const body = content.subarray(block.size);
  return { depth, fields, type, contentType, disposition, encoding: encoding?.[0] ?? '', body, children: [] };
}

export function countPart(depth: number, context: TreeContext): void {
  if (depth > context.limits.mimeDepth) throw new LimitExceeded('mimeDepth');
  if (depth > 0 && ++context.partCount > context.limits.parts) throw new LimitExceeded('parts');
}

export async function readPart(
  content: Content,
  depth: number,
  context: TreeContext,
  fallback?: string,
): Promise<Part> {
  countPart(depth, context);
  const block = await readFields(content, context.limits.headerBytes);
  if (block.size > context.limits.headerBytes) throw new LimitExceeded('headerBytes');
  // A part with neither a blank line nor a MIME field is bare text, even if it starts "Note: ".
  const isBare = !block.hasBlankLine && !block.fields.some(({ name }) => /^(?:content-|from$|subject$)/.test(name));
  return describePart(isBare ? { fields: [], size: 0, hasBlankLine: false } : block, content, depth, fallback);
}

/** Fills in the children of a multipart, and theirs. It has none if no boundary can be found. */
export async function growTree(part: Part, context: TreeContext): Promise<void> {
  const declared = rawParameter(part.contentType, 'boundary')?.raw;
  const { headerBytes, mimeDepth, parts } = context.limits;
  const split = (boundary: string) =>
    splitMultipart(part.body, boundary, { headerBytes, mimeDepth, parts: parts - context.partCount });
  let extents = declared ? await split(declared) : [];
  if (extents.length === 0) {
    const start = (await firstBytes(part.body, 64 * 1024)).toString('latin1');
    const used = /^--(\S[^\r\n]{0,200})\r?\n(?:content-|mime-version)/im.exec(start);
    if (used?.[1]) extents = await split(used[1].trimEnd());
    // What comes before a boundary that was only guessed may be the message itself, so it is a part.
    const preamble = start.slice(0, used?.index ?? 0);
    if (extents.length > 0 && /\S/.test(preamble.replace(/^.*\bMIME\b.*/m, '')))
      extents.unshift({ start: 0, end: preamble.length, children: [] });
    const outcome = extents.length > 0 ? 'the one in its body was used' : 'it is shown as text';
    context.warnings.add(`A multipart's boundary is missing or wrong; ${outcome}.`);
  }
  await addChildren(part, part.body, extents, context);
}

async function addChildren(parent: Part, body: Content, extents: Extent[], context: TreeContext): Promise<void> {
  const fallback = parent.type === 'multipart/digest' ? 'message/rfc822' : undefined;
  for (const { start, end, children } of extents) {
    const child = await readPart(body.subarray(start, end), parent.depth + 1, context, fallback);
    parent.children.push(child);
    await addChildren(child, body, children, context);
  }
}
