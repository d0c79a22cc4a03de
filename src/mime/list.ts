// Mailing lists: the List-Id (RFC 2919), and the author behind a From that the list rewrote for DMARC.
import { parseMailboxes } from './addresses.js';
import type { CharsetContext } from './charset.js';
import { type Field, rawField } from './fields.js';
import type { Mailbox, MailingList } from './mail.js';
import { decodeWords } from './words.js';

const LONGEST_ID = 255;
/** Headers that name the author: Google Groups and Sympa, Mailman 3, then Google Groups' bare address. */
const AUTHOR_FIELDS = ['x-original-from', 'original-from', 'x-mailfrom', 'x-original-sender'];
/** "Ada via Dev" from Mailman and groups.io, "'Ada' via Dev" from Google Groups, "Ada (via dev list)" from Sympa. */
const VIA = /^(.*?)["']? \(?via /i;
/** groups.io writes ada@example.org as ada=example.org@groups.io. */
const FOLDED_ADDRESS = /^(.+)=([^=@]+\.[^=@]+)@(?:.+\.)?groups\.io$/;

export function listOf(fields: Field[], from: Mailbox | null, context: CharsetContext): MailingList | null {
  const raw = rawField(fields, 'list-id');
  if (!raw) return null;
  const value = decodeWords(raw, context);
  const id = (/<([^<>]+)>[^<>]*$/.exec(value)?.[1] ?? value).replace(/\s+/g, '').toLowerCase();
  if (!id) return null;
  return {
    id: id.slice(0, LONGEST_ID).toWellFormed(),
    originalAuthor: from && authorBehind(from, id, fields, context),
  };
}

function authorBehind(from: Mailbox, id: string, fields: Field[], context: CharsetContext): Mailbox | null {
  const name = VIA.exec(from.name ?? '')?.[1]?.replace(/^["']/, '') || null;
  const folded = FOLDED_ADDRESS.exec(from.address);
  if (folded) return { address: `${folded[1]}@${folded[2]}`, name: name ?? from.name };

  const postAddress = /<mailto:([^>?]+)/i.exec(rawField(fields, 'list-post') ?? '')?.[1]?.toLowerCase();
  const isList = (address: string) => address === postAddress || address.replace('@', '.') === id;
  if (!isList(from.address) && !name) return null;
  const others = (field: string) =>
    parseMailboxes(rawField(fields, field), context).filter(
      ({ address }) => address.includes('@') && address !== from.address && !isList(address),
    );
  const [stated] = AUTHOR_FIELDS.flatMap(others);
  if (stated) return { address: stated.address, name: stated.name ?? name };
  if (!name || (!isList(from.address) && postAddress)) return null;

  // Mailman 2 adds the author to Reply-To, or to Cc where replies go to the list, after whoever is there already.
  const [replyTo, cc] = [others('reply-to'), others('cc')];
  const author = [...replyTo, ...cc].find((other) => other.name === name) ?? replyTo.at(-1) ?? cc.at(-1);
  return author ? { address: author.address, name: author.name ?? name } : null;
}
