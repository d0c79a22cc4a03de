// The MIME tree of a message (RFC 2046). Its parts are stretches of the raw message: nothing is copied or decoded here.
import type { MimeNode, SplitterChunk } from '@zone-eu/mailsplit';
import { type Content, firstBytes } from './content.js';
import { type Field, type FieldBlock, rawField, readFields } from './fields.js';
import { mailsplit } from './libraries.js';
import { LimitExceeded } from './limit.js';
import type { DecodeLimits } from './mail.js';
import { MEDIA_TYPE, type Parameterised, parseParameterised, rawParameter } from './parameters.js';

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

/** Where a part stands in a multipart's body, its fields included. */
interface Extent {
  start: number;
  end: number;
  children: Extent[];
}

/** mailsplit counts a header line as 64 bytes at least, so its limit is only a backstop to the exact one here. */
const HEADER_SLACK = 16;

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
  let extents = declared ? await split(part, declared, context) : [];
  if (extents.length === 0) {
    const start = (await firstBytes(part.body, 64 * 1024)).toString('latin1');
    const used = /^--(\S[^\r\n]{0,200})\r?\n(?:content-|mime-version)/im.exec(start);
    if (used?.[1]) extents = await split(part, used[1].trimEnd(), context);
    // What comes before a boundary that was only guessed may be the message itself, so it is a part.
    const preamble = start.slice(0, used?.index ?? 0);
    if (/\S/.test(preamble.replace(/^.*\bMIME\b.*/m, '')))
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

/** mailsplit gives back every byte in order, so the sizes of its chunks add up to the place of each part. */
async function split(part: Part, boundary: string, { limits, partCount }: TreeContext): Promise<Extent[]> {
  const head = Buffer.from(
    `Content-Type: multipart/mixed; boundary="${boundary.replace(/["\\]/g, '\\$&')}"\n\n`,
    'latin1',
  );
  const extents = new Map<MimeNode, Extent>();
  const top: Extent = { start: 0, end: 0, children: [] };
  let position = -head.length;
  let headless: MimeNode | null = null;

  // A part that has no blank line is never announced, and all its bytes are in what mailsplit takes for its header.
  const endHeader = () => {
    const extent = headless && extents.get(headless);
    if (!headless || !extent) return;
    position += headless.getHeaders().length;
    extent.end = position;
    headless = null;
  };
  const take = (chunk: SplitterChunk) => {
    endHeader();
    if (chunk.type === 'node') {
      if (chunk.parentNode) return;
      extents.set(chunk, top);
      position += head.length;
      return;
    }
    position += chunk.value.length;
    const known = extents.get(chunk.node);
    if (known) {
      known.end = position;
    } else if (chunk.node.parentNode) {
      const extent = { start: position, end: position, children: [] };
      extents.get(chunk.node.parentNode)?.children.push(extent);
      extents.set(chunk.node, extent);
      headless = chunk.node;
    }
  };

  const { Splitter } = mailsplit();
  const splitter = new Splitter({
    ignoreEmbedded: true,
    maxHeadSize: limits.headerBytes * HEADER_SLACK,
    maxChildNodes: limits.parts - partCount + 2,
  });
  await feed(splitter.on('data', take), head, part.body);
  endHeader();
  return top.children;
}

async function feed(splitter: NodeJS.ReadWriteStream, head: Buffer, body: Content): Promise<void> {
  const ended = new Promise<Error | null>((resolve) => splitter.on('end', () => resolve(null)).on('error', resolve));
  splitter.write(head);
  for await (const chunk of Buffer.isBuffer(body) ? [body] : body) {
    if (await new Promise((resolve) => splitter.write(chunk, resolve))) break;
  }
  splitter.end();
  const error = await ended;
  if (!error) return;
  if (!('code' in error) || error.code !== 'EMAXLEN') throw error;
  throw new LimitExceeded(error.message.includes('header') ? 'headerBytes' : 'parts');
}
