// Hides mail addresses from readers who are not signed in.
import type { Attachment } from '../mime/mail.js';
import type { Author } from '../planning/plan-post.js';
import { type HtmlToken, htmlTokens } from './html-tokens.js';
import { maskPersonalLinks } from './personal-links.js';

const DOMAIN = /(?<=[^\s@/:(<>])@(?:[\p{L}\p{N}_-]{1,63}\.){1,12}\p{L}[\p{L}\p{N}-]{1,62}/gu;

/** Pipermail writes `bob at example.org`, in the list's language, and people write `bob [at] example.org`. */
const AT_WORD = String.raw` (?:at|en|em|a|à|op|hos|bei|na|på|в) | ?[[(]at[\])] ?`;
const SPELLED_OUT = new RegExp(
  String.raw`(?<![\w.+-])([\w.+=-]{1,64})(${AT_WORD})((?!www\.)(?:[a-z\d-]{1,63}\.){1,12}[a-z]{2,24})(?![\w/@(-]|\.\w)`,
  'gi',
);
/** Much quicker than `SPELLED_OUT`, and most text does not have it. */
const BEFORE_DOMAIN = new RegExp(String.raw`(?:${AT_WORD})[a-z\d-]{1,63}\.[a-z\d-]`, 'i');
/** Words that precede "at" when a sentence names a website. */
const ORDINARY_WORD =
  /^(?:[a-z]{3,}(?:ed|ing|able|ly|tion|ment)s?|looks?|it|is|are|was|were|be|me|us|them|him|her|you|one|this|that|those|these|here|there|not|now|and|or|but|also|only|just|even|up|out|over|down|back|more|all|online|live|found|seen|see|read|run|runs|works?|lives?|starts?|fails?|points?|stops?|site|page|pages|link|links|server|servers|docs|files?|code|source|list|archives?|account|people|folks|guys|details|article|story|problem|error|bug|issue|copy|version|available)$/i;
const FILE_NAME =
  /\.(?:[cm]?js|ts|py|rb|sh|cpp|php|java|html?|xml|json|ya?ml|txt|md|log|conf|pdf|png|jpg|gz|zip|exe)$/i;
const OPENS_ADDRESS = /(?:[<([]|&lt;|mailto:|^\W*(?:from|to|cc|de|von): ?)$/i;

/** `bob@example.net` becomes `bob@…`, and so does `bob at example.net`. Personal links are hidden too. */
export function maskAddresses(text: string): string {
  const plain = withAtSigns(maskPersonalLinks(text));
  return plain.includes('@') ? plain.replace(DOMAIN, '@…') : plain;
}

function withAtSigns(text: string): string {
  if (!BEFORE_DOMAIN.test(text)) return text;
  return text.replace(SPELLED_OUT, (whole, user: string, at: string, domain: string, index: number) => {
    const isMarked = /[[(]/.test(at) || OPENS_ADDRESS.test(text.slice(Math.max(0, index - 12), index));
    const isLikely =
      /^ at $/i.test(at) && !/^[A-Z][a-z]+$/.test(user) && !ORDINARY_WORD.test(user) && !FILE_NAME.test(domain);
    return isMarked || isLikely ? `${user}@${domain}` : whole;
  });
}

/** Never an address, though many clients give one as the name. Null when the mail named nobody. */
export function authorName({ name, address }: Author): string | null {
  const given = name?.trim() || address || '';
  const withoutDomains = withAtSigns(given).replace(DOMAIN, '').replace(/@\S+$/, '');
  // Google Groups writes "'Ada' via Dev".
  return withoutDomains.replace(/^'(.+)'(?= via )/, '$1').replace(/^["'<]+|["'>]+$/g, '') || null;
}

const ENDS_LINE = new Set(['br', 'p', 'div', 'li', 'pre', 'tr', 'blockquote', 'details']);
/** Signs that a client copied a line from headers: "To: …", "… wrote:", or an address in brackets. */
const FROM_HEADERS =
  /^.{0,12}?\b(?:from|to|b?cc|sender|reply-to|de|von|an)\s?:|^à\s?:|:\s*$|&lt;[^\s&@]{1,200}@|\[mailto:/i;
const TRAILER = /^\s*[a-z]+(?:-[a-z]+){0,3}-by: /i;
/** These are trailers too, in a mail that has a patch. */
const PATCH_FIELD = /^\s*(?:from|cc): /i;

export function isPatch({ kind, name, attributes }: HtmlToken): boolean {
  return kind === 'start' && name === 'pre' && attributes.get('class') === 'patch';
}

/** Another person's address among the sender's own words stays, since it came from no header. So does all of a patch. */
export function hideAddresses(tokens: HtmlToken[], authorAddress: string | null): void {
  const hasPatch = tokens.some(isPatch);
  /** For each open block: whether it is a quote, an attribution, a signature or a fold. */
  const open: boolean[] = [];
  let quoteDepth = 0;
  let isInPatch = false;
  let line: HtmlToken[] = [];
  const endLine = () => {
    const text = withAtSigns(line.map(({ kind, html }) => (kind === 'text' ? html : '')).join(''));
    const links = line.filter(({ attributes }) => /@|%40/.test(attributes.get('href') ?? ''));
    const isTrailer = TRAILER.test(text) || (hasPatch && quoteDepth === 0 && PATCH_FIELD.test(text));
    if ((text.includes('@') || links.length > 0) && !isInPatch && !isTrailer) {
      const whole = [text, ...links.map(({ html }) => html)].join(' ').toLowerCase();
      if (quoteDepth > 0 || FROM_HEADERS.test(text) || (authorAddress !== null && whole.includes(authorAddress))) {
        for (const link of links) Object.assign(link, { html: '<a>', attributes: new Map() });
        for (const token of line) token.html = maskAddresses(token.html);
        for (const { attributes } of line)
          if (attributes.has('alt')) attributes.set('alt', maskAddresses(attributes.get('alt') ?? ''));
      }
    }
    line = [];
  };
  for (const token of tokens) {
    if (!isInPatch) hidePersonalLink(token);
    line.push(token);
    if (token.kind === 'text' ? token.html.endsWith('\n') : ENDS_LINE.has(token.name)) endLine();
    if (/^(?:blockquote|details|div)$/.test(token.name)) {
      const isQuote = token.name !== 'div' || /^(?:attribution|ending)$/.test(token.attributes.get('class') ?? '');
      if (token.kind === 'start') open.push(isQuote);
      quoteDepth += token.kind === 'start' ? Number(isQuote) : -Number(open.pop() ?? false);
    }
    if (token.name === 'pre') isInPatch = isPatch(token);
  }
  endLine();
}

/** A crawler that followed such a link would take the site's mailbox off its list. */
function hidePersonalLink(token: HtmlToken): void {
  const href = token.attributes.get('href') ?? '';
  if (token.kind === 'text') token.html = maskPersonalLinks(token.html);
  else if (maskPersonalLinks(href) !== href) Object.assign(token, { html: '<a>', attributes: new Map() });
}

interface ShownPost {
  title: string | null;
  introduction: string | null;
  source: string | null;
  categories: string[];
  author: Author;
  text: string;
  excerpt: string;
  html: string;
  files: Attachment[];
}

/** A post as the site shows it to a reader who is not signed in. The site never shows `text`, so it keeps no address. */
export function withoutAddresses<Post extends ShownPost>(post: Post): Post {
  const mask = (text: string | null) => text && maskAddresses(text);
  const tokens = htmlTokens(post.html);
  hideAddresses(tokens, post.author.address);
  return {
    ...post,
    title: mask(post.title),
    introduction: mask(post.introduction),
    source: mask(post.source),
    categories: post.categories.map(maskAddresses),
    author: { ...post.author, address: null, name: authorName(post.author) },
    text: maskAddresses(post.text),
    excerpt: maskAddresses(post.excerpt),
    html: tokens.map((token) => token.html).join(''),
    files: post.files.map((file) => ({ ...file, name: mask(file.name) })),
  };
}
