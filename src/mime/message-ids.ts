// Message-ID, In-Reply-To and References (RFC 5322 §3.6.4).
import { createHash } from 'node:crypto';
import type { Header } from './mail.js';

const MAX_ID_LENGTH = 250;
/**
 * How many references are kept from each end of a longer chain: the nearest parents, and the root with its first replies.
 * Each becomes a row that is written under the writer lock, and a header has room for tens of thousands.
 */
const MAX_REFERENCES_PER_END = 100;

/** Comments and quoted prose are matched only to be passed over. */
const TOKENS = /\([^()<]*(?:<[^()<>]*>[^()<]*)?\)|<([^<>]*)>/g;
/** Old clients write "Message from Ada <ada@example.org> of Monday <id>", and "<id>; from ada@example.org". */
const NAMES_A_PERSON = /\b(?:from|by)\b[^<>]*$/i;
const NAMES_A_DATE = /\b(?:of|on|dated)\b[^<>]*\d[^<>]*$/i;

/** An id too long for an index keeps its start and ends in a hash, so that replies still find it. */
export function boundedId(id: string): string {
  if (id.length * 3 <= MAX_ID_LENGTH || Buffer.byteLength(id) <= MAX_ID_LENGTH) return id;
  return `${id.slice(0, 60).toWellFormed()}#${createHash('sha256').update(id).digest('hex')}`;
}

function bracketedIds(value: string, { skipPeople }: { skipPeople: boolean }): string[] {
  const ids: string[] = [];
  let position = 0;
  for (const match of value.matchAll(TOKENS)) {
    if (match[1] === undefined) continue;
    const before = value.slice(Math.max(position, match.index - 200), match.index);
    position = match.index + match[0].length;
    if (skipPeople && NAMES_A_PERSON.test(before) && !NAMES_A_DATE.test(before)) continue;
    // A client that folds a long line may do so inside an id.
    const id = match[1].replace(/\s+/g, '');
    if (id && id !== '@' && id !== 'null') ids.push(boundedId(id));
  }
  return ids;
}

/** Ids whose sender left the brackets off. Prose has none, whatever addresses it names. */
function bareIds(value: string): string[] {
  const words = value.split(/[\s,<>]+/).filter(Boolean);
  return words.every((word) => word.includes('@')) ? words.map(boundedId) : [];
}

export function parseMessageId(value: string | null): string | null {
  if (!value) return null;
  const [id] = bracketedIds(value, { skipPeople: false });
  if (id || /<[^<>]*>/.test(value)) return id ?? null;
  const bare = /[^\s<>]+/.exec(value)?.[0];
  return bare ? boundedId(bare) : null;
}

function idsIn(headers: Header[], name: string): string[] {
  const named = headers.filter((header) => header.name === name);
  return named.flatMap(({ value }) => {
    const ids = bracketedIds(value, { skipPeople: true });
    return ids.length > 0 ? ids : bareIds(value);
  });
}

/** The messages that one answers, nearest first. */
export function parseReferences(headers: Header[], ownId: string | null): string[] {
  const chain = idsIn(headers, 'references').reverse();
  const answered = idsIn(headers, 'in-reply-to');
  // Of several ids in In-Reply-To only one is taken for the parent: the others are often addresses.
  const parent = answered.find((id) => id === chain[0]) ?? answered[0];
  const ids = new Set(parent ? [parent, ...chain] : chain);
  if (ownId) ids.delete(ownId);
  const all = [...ids];
  return all.length > 2 * MAX_REFERENCES_PER_END
    ? [...all.slice(0, MAX_REFERENCES_PER_END), ...all.slice(-MAX_REFERENCES_PER_END)]
    : all;
}
