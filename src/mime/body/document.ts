// The one form in which a body is stored and passed between threads: its lines with their marks, as compressed JSON.
// This is part of the stored format. Fields may be added at the end of a tuple, and values at the end of a list.
import { compress, decompress } from '../../storage/compress.js';
import {
  type Block,
  countMarks,
  type FoldKind,
  givenLine,
  type Hint,
  type Layout,
  type Line,
  type Link,
  lineOf,
  type Role,
  type Run,
} from './line.js';
import { withoutMarks } from './quote-marks.js';

/** A packed body, in base64, so that it can stand in JSON. */
export type Document = string & { readonly brand: 'Document' };

const ROLES: Role[] = ['own', 'attribution', 'quote', 'forward', 'given'];
const FOLDS: (FoldKind | null)[] = [null, 'quote', 'signature', 'footer', 'preamble'];
const HINTS: Hint[] = [null, 'history', 'signature'];
const LAYOUTS: Layout[] = ['text', 'patch', 'attached patch', 'prompt'];

/** The first byte of a document. */
const [STORED, COMPRESSED] = [0, 1];
const MIN_COMPRESSED_BYTES = 200;
/** The depth of a plain line that its own `>` marks give. */
const AS_WRITTEN = -1;

/** Marks that hold for `count` lines in a row. */
type Marks = [count: number, role: number, fold: number, isCertain: number, layout: number, depth: number];
type PackedRun = [text: string, block: number, emphasis: number, link: number, markup?: string];
type PackedLine = string | { text: string; markup: string } | [lead: string, hint: number, ...runs: PackedRun[]];
type PackedBlock = [name: string, open: string, parent: number, arranges: number];
type Packed = [lines: PackedLine[], marks: Marks[], blocks: PackedBlock[], links: string[]];

export function pack(lines: Line[]): Document {
  const tables = new Tables();
  const packed: Packed = [lines.map((line) => tables.packLine(line)), marksOf(lines), tables.blocks, tables.links];
  const json = Buffer.from(JSON.stringify(packed));
  const isShort = json.length < MIN_COMPRESSED_BYTES;
  const bytes = isShort ? json : compress(json);
  return documentOf(Buffer.concat([Buffer.of(isShort ? STORED : COMPRESSED), bytes]));
}

export function unpack(document: Document): Line[] {
  const bytes = bytesOf(document);
  const json = bytes[0] === COMPRESSED ? decompress(bytes.subarray(1)) : bytes.subarray(1);
  const [packedLines, marks, packedBlocks, hrefs]: Packed = JSON.parse(json.toString());
  const blocks: Block[] = [];
  for (const [name, open, parentAt, arranges] of packedBlocks) {
    const parent = blocks[parentAt] ?? null;
    blocks.push({ name, open, parent, depth: parent ? parent.depth + 1 : 0, arranges: arranges === 1 });
  }
  const links = hrefs.map((href) => ({ href }));
  const lines: Line[] = [];
  for (const [count, role, fold, isCertain, layout, depth] of marks) {
    for (let left = count; left > 0; left--) {
      const line = unpackLine(packedLines[lines.length] ?? '', blocks, links);
      line.role = ROLES[role] ?? 'own';
      line.fold = FOLDS[fold] ?? null;
      line.isCertain = isCertain === 1;
      line.layout = LAYOUTS[layout] ?? 'text';
      if (depth !== AS_WRITTEN) {
        if (!line.rich && !line.depth) line.words = withoutMarks(line.text).trim();
        line.depth = depth;
      }
      lines.push(line);
    }
  }
  return lines;
}

/** A body that exists only as finished text and HTML, as release 1.0.0 stored it. It is shown as it is. */
export function documentOfHtml(text: string, html: string): Document {
  const packed: Packed = [[{ text, markup: html }], marksOf([givenLine(text, html)]), [], []];
  return documentOf(Buffer.concat([Buffer.of(STORED), Buffer.from(JSON.stringify(packed))]));
}

export function bytesOf(document: Document): Buffer {
  return Buffer.from(document, 'base64');
}

export function documentOf(bytes: Buffer): Document {
  return bytes.toString('base64') as Document;
}

function marksOf(lines: Line[]): Marks[] {
  const all: Marks[] = [];
  let previous: Line | undefined;
  let last: Marks | undefined;
  for (const line of lines) {
    const depth = line.rich || line.depth !== countMarks(line.text) ? line.depth : AS_WRITTEN;
    const { role, fold, isCertain, layout } = line;
    const isSame = previous?.role === role && previous.fold === fold && previous.isCertain === isCertain;
    if (last && isSame && previous?.layout === layout && last[5] === depth) last[0]++;
    else {
      last = [1, ROLES.indexOf(role), FOLDS.indexOf(fold), +isCertain, LAYOUTS.indexOf(layout), depth];
      all.push(last);
    }
    previous = line;
  }
  return all;
}

/** Numbers the blocks and links that lines share. */
class Tables {
  readonly blocks: PackedBlock[] = [];
  readonly links: string[] = [];
  readonly #numbers = new Map<Block | Link, number>();

  packLine({ text, markup, rich }: Line): PackedLine {
    if (markup !== null) return { text, markup };
    return rich ? [rich.lead, HINTS.indexOf(rich.hint), ...rich.runs.map((run) => this.#run(run))] : text;
  }

  #run({ text, block, emphasis, link, markup }: Run): PackedRun {
    const run: PackedRun = [text, this.#block(block), emphasis, link ? this.#link(link) : -1];
    if (markup !== null) run.push(markup);
    return run;
  }

  #block(block: Block): number {
    const known = this.#numbers.get(block);
    if (known !== undefined) return known;
    const parent = block.parent ? this.#block(block.parent) : -1;
    this.#numbers.set(block, this.blocks.length);
    return this.blocks.push([block.name, block.open, parent, +block.arranges]) - 1;
  }

  #link(link: Link): number {
    const number = this.#numbers.get(link) ?? this.links.push(link.href) - 1;
    this.#numbers.set(link, number);
    return number;
  }
}

function unpackLine(packed: PackedLine, blocks: Block[], links: Link[]): Line {
  if (typeof packed === 'string') return lineOf(packed, 'own');
  if (!Array.isArray(packed)) return givenLine(packed.text, packed.markup);
  const [lead, hint, ...packedRuns] = packed;
  const runs = packedRuns.flatMap(([text, blockAt, emphasis, link, markup = null]) => {
    const block = blocks[blockAt];
    return block ? { text, markup, block, emphasis, link: links[link] ?? null } : [];
  });
  const text = runs.map((run) => run.text).join('');
  return lineOf(text.replaceAll('\u00a0', ' '), 'own', { runs, lead, hint: HINTS[hint] ?? null });
}
