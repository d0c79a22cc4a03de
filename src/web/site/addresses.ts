// Keeping mail addresses out of what strangers see.
import type { Author } from '../../planning/posting.js';

const DOMAIN = /(?<=[^\s@/:(<>])@(?:[\p{L}\p{N}_-]{1,63}\.){1,12}\p{L}[\p{L}\p{N}-]{1,62}/gu;

/** `bob@example.net` becomes `bob@…`. */
export function maskAddresses(text: string): string {
  return text.includes('@') ? text.replace(DOMAIN, '@…') : text;
}

/** Never an address, though many clients give one as the name. Null when the mail named nobody. */
export function authorName({ name, address }: Author): string | null {
  const given = name?.trim() || address || '';
  const withoutDomains = given.replace(DOMAIN, '').replace(/@\S+$/, '');
  return withoutDomains.replace(/^["'<]+|["'>]+$/g, '') || null;
}
