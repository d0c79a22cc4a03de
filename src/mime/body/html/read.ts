// Reads a mail's HTML, once, into lines of visible text.
import type { TokenizerCallbacks } from 'htmlparser2';
import type { Line, Role } from '../line.js';
import { type Attributes, blockOf, ELEMENTS, hintOf, INLINE, openingTag, READ_ATTRIBUTES } from './elements.js';
import { Layout } from './layout.js';
import { tokenize } from './libraries.js';
import { nest, OpenElements } from './open-elements.js';
import type { References } from './references.js';
import { GONE, HIDDEN, KEEPS_BREAKS, KEEPS_SPACE, Styles } from './style.js';

/** Their tags can stand anywhere, or be missing, without any effect on what is seen. */
const IGNORED = new Set(['html', 'head']);
/** Unseen elements after which, if they are never closed, stand the sender's words and not code. */
const SWALLOWING = new Set(['iframe', 'select', 'textarea', 'title', 'xml']);
const ROW_GROUPS = new Set(['tbody', 'thead', 'tfoot']);

export function htmlLines(html: string, role: Role, room: number, references: References): Line[] {
  const read = (source: string) => {
    const layout = new Layout(role, room);
    const reader = new Reader(source, layout, references);
    tokenize(source, reader);
    return { lines: layout.finish(), unclosedAt: reader.unclosedAt };
  };
  const source = withCommentsClosed(html);
  const { lines, unclosedAt } = read(source);
  // Such an element has swallowed the rest of the mail, so it is read again under a name that means nothing.
  return unclosedAt === null ? lines : read(`${source.slice(0, unclosedAt)}x-${source.slice(unclosedAt)}`).lines;
}

/** A comment that is never closed would hide the rest of the mail, so it ends at its first `>`. */
function withCommentsClosed(html: string): string {
  if (!html.includes('<!--')) return html;
  const open = html.indexOf('<!--', html.lastIndexOf('-->') + 1);
  return open < 0 ? html : html.slice(0, open) + html.slice(open).replaceAll('<!--', '<!x');
}

class Reader implements TokenizerCallbacks {
  readonly #html: string;
  readonly #layout: Layout;
  readonly #references: References;
  readonly #open = new OpenElements();
  readonly #styles = new Styles();
  readonly #attributes: Attributes = new Map();
  #text = '';
  #tag = '';
  #tagAt = 0;
  #swallowingAt: number | null = null;
  #attribute = '';
  #value = '';

  constructor(html: string, layout: Layout, references: References) {
    this.#html = html;
    this.#layout = layout;
    this.#references = references;
  }

  /** Where the name stands of an element that hides all that follows it. */
  get unclosedAt(): number | null {
    return this.#open.top.look & GONE ? this.#swallowingAt : null;
  }

  ontext(start: number, end: number): void {
    // The tokenizer reports a tag that the document's end cuts short as text from -1.
    if (start >= 0) this.#text += this.#html.slice(start, end);
  }

  ontextentity(codePoint: number): void {
    this.#text += String.fromCodePoint(codePoint);
  }

  onopentagname(start: number, end: number): void {
    this.#tag = this.#html.slice(start, end);
    this.#tagAt = start;
    if (this.#attributes.size) this.#attributes.clear();
  }

  onattribname(start: number, end: number): void {
    this.#attribute = this.#html.slice(start, end).toLowerCase();
  }

  onattribdata(start: number, end: number): void {
    this.#value += this.#html.slice(start, end);
  }

  onattribentity(codePoint: number): void {
    this.#value += String.fromCodePoint(codePoint);
  }

  onattribend(): void {
    const name = this.#attribute;
    if (READ_ATTRIBUTES.has(name) && !this.#attributes.has(name)) this.#attributes.set(name, this.#value);
    this.#value = '';
  }

  onopentagend(): void {
    // Some clients leave the brackets of `Ada <ada@example.org>` unescaped.
    if (this.#tag.includes('@')) this.#text += `<${this.#tag}>`;
    else this.#start(this.#tag.toLowerCase());
  }

  onselfclosingtag(): void {
    const name = this.#tag.toLowerCase();
    this.#start(name);
    if (ELEMENTS.get(name)?.unseen) this.#end(name);
  }

  onclosetag(start: number, end: number): void {
    this.#end(this.#html.slice(start, end).toLowerCase());
  }

  onend(): void {
    this.#flushText();
  }

  oncdata(): void {}
  oncomment(): void {}
  ondeclaration(): void {}
  onprocessinginstruction(): void {}

  #flushText(): void {
    if (!this.#text) return;
    const { top } = this.#open;
    if (top.name === 'style') this.#styles.addSheet(this.#text);
    else if (!(top.look & HIDDEN)) this.#layout.text(this.#text, top);
    this.#text = '';
  }

  #start(name: string): void {
    this.#flushText();
    if (IGNORED.has(name)) return;
    const element = ELEMENTS.get(name) ?? INLINE;
    const attributes = this.#attributes;
    const blockName = blockOf(element, attributes);
    const before = this.#open.top;
    if (blockName || name === 'hr') this.#open.makeWayFor(name);
    const parent = this.#open.top;
    if (parent.block !== before.block && !(before.look & GONE)) this.#layout.endBlock(before.block);

    let look = parent.look | element.emphasis | (element.unseen ? GONE : 0);
    if (blockName === 'pre') look |= KEEPS_SPACE | KEEPS_BREAKS;
    look = this.#styles.look(look, attributes);
    if (element.empty) {
      if (name === 'base') this.#references.setBase(attributes.get('href'));
      else if (!(look & GONE)) this.#emptyElement(name);
      return;
    }

    const block = blockName ? nest(parent.block, blockName, openingTag(blockName, attributes)) : null;
    const frame = this.#open.open(name, block);
    frame.look = look;
    if (look & GONE) {
      if (!(parent.look & GONE)) this.#swallowingAt = SWALLOWING.has(name) ? this.#tagAt : null;
      return;
    }
    frame.hint ??= hintOf(attributes);
    if (name === 'a') frame.link = this.#references.link(attributes.get('href') ?? '');
    if (blockName === 'blockquote') frame.blockquotes++;
    if (block) this.#layout.startBlock(block);
  }

  #emptyElement(name: string): void {
    const { top } = this.#open;
    if (name === 'br') this.#layout.lineBreak(top);
    else if (name === 'hr') this.#layout.rule(top);
    else if (name === 'img' && !this.#layout.isFull) {
      const image = this.#references.image(this.#attributes, Boolean(top.link));
      if (image) this.#layout.markup(image.markup, top, top.link ?? image.link);
    }
  }

  #end(name: string): void {
    this.#flushText();
    const before = this.#open.top;
    const element = ELEMENTS.get(name) ?? INLINE;
    if (name === 'br' && !(before.look & GONE)) this.#layout.lineBreak(before);
    this.#open.close(name, element.block !== null || element.unseen || ROW_GROUPS.has(name));
    const { block } = this.#open.top;
    if (this.#open.top.look & GONE) return;
    for (let ended = before.block; ended !== block && ended.parent; ended = ended.parent) this.#layout.endBlock(ended);
  }
}
