// Most mail is plain text, so the HTML libraries load with the first mail that needs them.
import { createRequire } from 'node:module';
import type { TokenizerCallbacks } from 'htmlparser2';
import type { FilterXSS } from 'xss';

const require = createRequire(import.meta.url);

const BARE_TAGS = 'b br caption code hr i mark s sub sup u';
const BLOCK_TAGS = 'blockquote dd div dl dt h1 h2 h3 h4 h5 h6 p pre table tr ul';
const CELL = ['dir', 'colspan', 'rowspan'];
const ALLOWED = {
  ...Object.fromEntries(BARE_TAGS.split(' ').map((tag) => [tag, []])),
  ...Object.fromEntries(BLOCK_TAGS.split(' ').map((tag) => [tag, ['dir']])),
  a: ['href', 'rel'],
  img: ['src', 'alt', 'width', 'height'],
  ol: ['dir', 'start', 'type', 'reversed'],
  li: ['dir', 'type', 'value'],
  td: CELL,
  th: CELL,
};

let parser: typeof import('htmlparser2') | undefined;
let sanitiser: FilterXSS | undefined;

/** The tokenizer alone: the library's parser takes quadratic time on deep nesting. */
export function tokenize(
  html: string,
  callbacks: TokenizerCallbacks,
  options: { decodeEntities?: boolean } = {},
): void {
  const library: typeof import('htmlparser2') = parser ?? require('htmlparser2');
  parser = library;
  const tokenizer = new library.Tokenizer(options, callbacks);
  tokenizer.write(html);
  tokenizer.end();
}

export function dingbats(): typeof import('dingbat-to-unicode') {
  return require('dingbat-to-unicode');
}

/** The last check on whatever came from a mail's HTML: an allow-list that does not trust the code before it. */
export function sanitise(html: string): string {
  if (!sanitiser) {
    const library: typeof import('xss') = require('xss');
    sanitiser = new library.FilterXSS({ allowList: ALLOWED, css: false });
  }
  return sanitiser.process(html);
}
