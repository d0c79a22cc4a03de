// A stored body as one viewer sees it. The stored HTML is Postbag's own writing, in which every `<` opens a tag and
// every attribute is escaped, so it can be taken apart without a parser.
import type { Translator } from '../../i18n/index.js';
import { msgid } from '../../i18n/msgid.js';
import { escapeHtml } from '../../mime/body/escape.js';
import { maskAddresses } from './addresses.js';
import { ANCHOR_IN_TEXT } from './anchors.js';
import type { Highlighter } from './highlight.js';

export interface Dressing {
  t: Translator['t'];
  /** What goes before a path of the site: the prefix, or in a feed the whole `publicUrl`. */
  base: string;
  hidesAddresses: boolean;
  anchors: ReadonlyMap<string, string>;
  highlighter: Highlighter | null;
}

const FOLD_NAMES: Record<string, string> = {
  quote: msgid('Quoted text'),
  signature: msgid('Signature'),
  footer: msgid('Footer'),
  preamble: msgid('Preamble'),
};

const TAG = /(<[^>]*>)/;
const ENTITY = /(&#?\w{1,10};)/;
const LINE_END = /(\n|<br>|<\/?(?:p|div|li|pre|tr|blockquote|details)\b[^>]*>)/;
/** Signs that a client copied a line from headers: "To: …", "… wrote:", or an address in brackets. */
const FROM_HEADERS =
  /^.{0,12}?\b(?:from|to|b?cc|sender|reply-to|de|von|an)\s?:|^à\s?:|:\s*$|&lt;[^\s&@]{1,200}@|\[mailto:/i;

export function dressBody(stored: string, authorAddress: string | null, dressing: Dressing): string {
  const { t, base, anchors, highlighter } = dressing;
  const html = dressing.hidesAddresses ? withoutHeaderAddresses(stored, authorAddress) : stored;
  const linked = anchors.size > 0 || highlighter ? dressText(html, dressing) : html;
  return linked
    .replace(/<details class="fold fold-(\w+)"><summary>(?=<\/summary>)/g, (opening, kind: string) => {
      return opening + escapeHtml(t(FOLD_NAMES[kind] ?? 'Quoted text'));
    })
    .replace(/<img [^>]*>/g, (image) =>
      image
        .replace(' src="/files/', () => ` loading="lazy" src="${base}/files/`)
        .replace(/ alt(?:="")?(?=[ >])/, () => ` alt="${escapeHtml(t('Image'))}"`),
    )
    .replace(/<(pre|table)(?=[ >])/g, '<$1 tabindex="0"');
}

/** Another's address that the sender typed among their own words stays: it came from no header. */
function withoutHeaderAddresses(html: string, authorAddress: string | null): string {
  if (!html.includes('@')) return html;
  const isFromHeaders = (line: string) =>
    (authorAddress !== null && line.toLowerCase().includes(authorAddress)) ||
    FROM_HEADERS.test(line.replace(/<[^>]*>/g, ''));
  let quoting = 0;
  const lines = html.split(LINE_END).map((line) => {
    if (/^<(?:blockquote|details)/.test(line)) quoting++;
    else if (/^<\/(?:blockquote|details)/.test(line)) quoting--;
    if (!line.includes('@') || (quoting === 0 && !isFromHeaders(line))) return line;
    return maskAddresses(line.replace(/<a href="[^"]*?(?:@|%40)[^>]*>/g, '<a>'));
  });
  return lines.join('');
}

function dressText(html: string, { base, anchors, highlighter }: Dressing): string {
  const mark = (text: string) =>
    highlighter ? mapAlternately(text.split(ENTITY), (words) => highlighter.mark(words, String), String) : text;
  const link = (anchor: string) => {
    const path = anchors.get(anchor);
    return path ? `<a href="${escapeHtml(base + path)}">${mark(anchor)}</a>` : mark(anchor);
  };
  const aroundAnchors = new RegExp(`(${ANCHOR_IN_TEXT.source})`);
  let inLink = false;
  return mapAlternately(
    html.split(TAG),
    (text) => (inLink || anchors.size === 0 ? mark(text) : mapAlternately(text.split(aroundAnchors), mark, link)),
    (tag) => {
      if (/^<\/?a[ >]/.test(tag)) inLink = tag[1] === 'a';
      return tag;
    },
  );
}

/** For what `split` gives when its pattern has one group. */
function mapAlternately(pieces: string[], between: (text: string) => string, match: (text: string) => string): string {
  return pieces.map((piece, at) => (at % 2 ? match(piece) : piece && between(piece))).join('');
}
