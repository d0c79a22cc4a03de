// A registered symbol, so that markup made by another copy of this package is known too.
const MARK = Symbol.for('postbag.html');

/** Markup that is safe to show. {@link html} makes it, and `String()` gives its text. */
export interface Html {
  readonly markup: string;
  /** Its markup. */
  toString(): string;
}

/** What may stand in an {@link html} template. Null, undefined and false give nothing. */
export type HtmlValue = Html | string | number | boolean | null | undefined | readonly HtmlValue[];

/**
 * A template that escapes every value, except other {@link Html}. Put attribute values in quotes, and check that a
 * stranger's URL is http or https before linking to it.
 *
 * @example
 * ```ts
 * html`<ul>${names.map((name) => html`<li>${name}</li>`)}</ul>`;
 * ```
 */
export function html(template: TemplateStringsArray, ...values: HtmlValue[]): Html {
  return trustedHtml(template.reduce((before, text, at) => before + markupOf(values[at - 1]) + text));
}

/** Takes markup as it is, such as a page's `html`. Never give it a stranger's text. */
export function trustedHtml(markup: string): Html {
  const marked = { [MARK]: true, markup, toString: () => markup };
  return marked;
}

/** Whatever is not marked as markup is text. */
export function markupOf(value: HtmlValue): string {
  if (value === null || value === undefined || value === false) return '';
  if (Array.isArray(value)) return value.map(markupOf).join('');
  if (typeof value === 'object' && MARK in value) return String(value);
  return String(value).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
