// Address fields (RFC 5322 §3.4).
import addressparser from 'nodemailer/lib/addressparser';
import type { CharsetContext } from './charset.js';
import type { Mailbox } from './mail.js';
import { decodeRawBytes, decodeWords, ENCODED_WORD, oneLine } from './words.js';

/** RFC 5321 §4.5.3.1.3. */
const LONGEST_ADDRESS = 254;
const LONGEST_NAME = 200;
/** One address in its commonest forms, which need no tokeniser. */
const SIMPLE = /^ ?(?:([\w.+-]+@[\w.-]+)|(?:"([\w .,'-]*)" ?|([\w .'-]*))<([\w.+=-]+@[\w.-]+)>)$/;

export function parseMailboxes(raw: string | undefined, context: CharsetContext): Mailbox[] {
  if (!raw) return [];
  const simple = raw.length <= LONGEST_NAME ? SIMPLE.exec(raw) : null;
  if (simple) {
    const [, bare, quoted, phrase, bracketed = ''] = simple;
    return [{ address: (bare ?? bracketed).toLowerCase(), name: (quoted ?? phrase)?.trim() || null }];
  }
  // Words are decoded after the field is split, so that what a name holds can never pass for an address.
  const text = decodeRawBytes(raw, context).replace(ENCODED_WORD, escapeSpecials);
  const decodeName = (name: string) => decodeWords(Buffer.from(name).toString('latin1'), context);
  return addressparser(text, { flatten: true }).flatMap(({ address, name }) => {
    const mailbox = toMailbox(address, decodeName(name));
    return mailbox ? [mailbox] : [];
  });
}

/** Senders leave commas and brackets bare inside a Q word, where they would cut the field. */
function escapeSpecials(word: string, charset: string, encoding: string, text: string): string {
  if (!word.endsWith('?=')) return word;
  const escaped = text.replace(/[,;:<>()@"]/g, (special) => `=${special.charCodeAt(0).toString(16)}`);
  return `=?${charset}?${encoding}?${escaped}?=`;
}

export function toMailbox(written: string, name: string): Mailbox | null {
  // RFC 5322 §4.4: an old source route may stand before the address.
  const address = oneLine(written)
    .replace(/^@[^:]*:|^mailto:/i, '')
    .toLowerCase();
  if (!address || Buffer.byteLength(address) > LONGEST_ADDRESS) return null;
  const shown = name.replace(/^(["'])(.*)\1$/, '$2').slice(0, LONGEST_NAME);
  return { address, name: shown.toWellFormed().trim() || null };
}
