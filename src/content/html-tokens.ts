// HTML as a list of tags and texts. Each keeps its source, so unchanged tokens are written back exactly.
import { tokenize } from '../mime/body/html/libraries.js';

export interface HtmlToken {
  /** `markup` is a comment, or the content of a script or a style sheet. */
  kind: 'text' | 'start' | 'end' | 'markup';
  name: string;
  /** The values are still escaped. */
  attributes: Map<string, string>;
  html: string;
}

const NO_ATTRIBUTES = new Map<string, string>();

/** A text token never spans more than one line. */
export function htmlTokens(html: string): HtmlToken[] {
  const tokens: HtmlToken[] = [];
  let done = 0;
  let name = '';
  let attribute = '';
  let attributes = NO_ATTRIBUTES;
  const add = (kind: HtmlToken['kind'], end: number) => {
    if (end > done) tokens.push({ kind, name: kind === 'text' ? '' : name, attributes, html: html.slice(done, end) });
    done = Math.max(done, end);
    attributes = NO_ATTRIBUTES;
  };
  const ignore = () => {};
  tokenize(
    html,
    {
      ontext(start, end) {
        add('markup', start);
        if (tokens.at(-1)?.kind === 'start' && /^(?:script|style|textarea)$/.test(name)) return add('markup', end);
        for (const line of html.slice(done, end).split(/(?<=\n)/)) add('text', done + line.length);
      },
      onopentagname(start, end) {
        add('markup', start - 1);
        name = html.slice(start, end).toLowerCase();
      },
      onattribname(start, end) {
        attribute = html.slice(start, end);
        if (attributes === NO_ATTRIBUTES) attributes = new Map();
        attributes.set(attribute, '');
      },
      onattribdata: (start, end) => attributes.set(attribute, attributes.get(attribute) + html.slice(start, end)),
      onopentagend: (end) => add('start', end + 1),
      onselfclosingtag: (end) => add('start', end + 1),
      onclosetag(start, end) {
        add('markup', start - 2);
        name = html.slice(start, end).toLowerCase();
        add('end', html.indexOf('>', end) + 1);
      },
      onend: () => add('markup', html.length),
      ...{ onattribend: ignore, onattribentity: ignore, ontextentity: ignore, oncdata: ignore, oncomment: ignore },
      ...{ ondeclaration: ignore, onprocessinginstruction: ignore },
    },
    { decodeEntities: false },
  );
  return tokens;
}

/** The start tag with some attributes set, or removed by null. The new values are escaped already. */
export function withAttributes({ name, attributes }: HtmlToken, changes: Record<string, string | null>): string {
  const all = new Map<string, string | null>([...attributes, ...Object.entries(changes)]);
  const written = [...all].map(([key, value]) =>
    value === null ? '' : ` ${key}="${value.replaceAll('"', '&quot;')}"`,
  );
  return `<${name}${written.join('')}>`;
}
