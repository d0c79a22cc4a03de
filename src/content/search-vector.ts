// A post's terms as a `tsvector` in PostgreSQL's binary form, which the server takes several times faster than a literal.
// The terms are gathered as stretches of one buffer, since a string and a map entry for each word would cost more than
// all the rest of decoding plain mail.
import { randomInt } from 'node:crypto';
import { spacedTerms } from './search-terms.js';

export interface Searchable {
  title: string | null;
  /** The introduction, categories and file names. */
  labels: (string | null)[];
  text: string;
}

export type SearchVector = Uint8Array;

// A tsvector holds positions up to 16,383, 256 of them for a term, and 1 MB in all.
const LAST_POSITION = 16_383;
const MOST_POSITIONS = 256;
const MOST_TERMS = 32_768;
const MOST_TERM_BYTES = 500_000;
/** In characters. A longer run is encoded data, which nobody looks for. */
const LONGEST_TERM = 64;
const [WEIGHT_A, WEIGHT_B] = [3 << 14, 2 << 14];

const IS_IN_TERM = Uint8Array.from({ length: 256 }, (_, byte) => +/[a-z0-9\x80-\xff]/.test(String.fromCharCode(byte)));
/** Unknown to senders, so that none can write words that all collide. */
const SEED = randomInt(2 ** 31);

// These are reused by every call. For each term: where it stands, how many positions it has, and the last of them.
const starts = new Int32Array(MOST_TERMS);
const lengths = new Uint16Array(MOST_TERMS);
const counts = new Uint16Array(MOST_TERMS);
const lasts = new Uint16Array(MOST_TERMS);
/** For each position, the one before it of the same term. Positions are kept with their weight. */
const earlier = new Uint16Array(LAST_POSITION + 1);
/** A hash table of term numbers, counted from 1. */
const slots = new Uint16Array(2 * MOST_TERMS);

/** The title weighs A, the labels B and the text D. */
export function searchVector({ title, labels, text }: Searchable): SearchVector {
  const fields = [title ?? '', labels.join(' '), text].map((field) => `${spacedTerms(field)} `);
  const terms = new Terms(Buffer.from(fields.join('')));
  const titleEnd = Buffer.byteLength(fields[0] ?? '');
  const labelsEnd = titleEnd + Buffer.byteLength(fields[1] ?? '');
  terms.gather(0, titleEnd, WEIGHT_A);
  terms.gather(titleEnd, labelsEnd, WEIGHT_B);
  terms.gather(labelsEnd, terms.bytes.length, 0);
  return terms.write();
}

class Terms {
  readonly bytes: Buffer;
  readonly #slotBits: number;
  #count = 0;
  #termBytes = 0;
  #positions = 0;
  #position = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    // A term and its space take two bytes, so the table is never more than half full.
    this.#slotBits = Math.min(32 - Math.clz32(bytes.length), Math.log2(slots.length));
    slots.fill(0, 0, 1 << this.#slotBits);
  }

  gather(from: number, to: number, weight: number): void {
    const { bytes } = this;
    for (let at = from; at < to; at++) {
      const start = at;
      let hash = SEED;
      let characters = 0;
      for (let byte = bytes[at] ?? 0; IS_IN_TERM[byte] === 1; byte = bytes[++at] ?? 0) {
        hash = Math.imul(hash ^ byte, 0x9e3779b1);
        if ((byte & 0xc0) !== 0x80) characters++;
      }
      if (characters > 0 && characters <= LONGEST_TERM) this.#add(start, at - start, hash, weight);
    }
    // The gap keeps a phrase from running over two fields.
    this.#position++;
  }

  /** The server sorts the terms. */
  write(): SearchVector {
    const { bytes } = this;
    const vector = Buffer.allocUnsafe(4 + this.#termBytes + 3 * this.#count + 2 * this.#positions);
    let at = vector.writeInt32BE(this.#count);
    for (let term = 0; term < this.#count; term++) {
      for (let from = starts[term] ?? 0, to = from + (lengths[term] ?? 0); from < to; )
        vector[at++] = bytes[from++] ?? 0;
      const count = counts[term] ?? 0;
      vector[at++] = 0;
      vector[at++] = count >> 8;
      vector[at++] = count;
      for (let left = count, position = lasts[term] ?? 0; left > 0; left--) {
        vector[at + 2 * left - 2] = position >> 8;
        vector[at + 2 * left - 1] = position;
        position = earlier[position & LAST_POSITION] ?? 0;
      }
      at += 2 * count;
    }
    return vector;
  }

  #add(start: number, length: number, hash: number, weight: number): void {
    const { bytes } = this;
    const mask = (1 << this.#slotBits) - 1;
    let slot = hash >>> (32 - this.#slotBits);
    let term = (slots[slot] ?? 0) - 1;
    while (term >= 0) {
      let same = 0;
      const other = starts[term] ?? 0;
      if (lengths[term] === length) while (same < length && bytes[other + same] === bytes[start + same]) same++;
      if (same === length) break;
      slot = (slot + 1) & mask;
      term = (slots[slot] ?? 0) - 1;
    }
    // Terms beyond the last position are kept once, at a distance from it, so that they are found but form no phrase.
    const isLate = ++this.#position > LAST_POSITION - 2;
    if (term < 0) {
      if (this.#count === MOST_TERMS || this.#termBytes > MOST_TERM_BYTES) return;
      term = this.#count++;
      this.#termBytes += length;
      slots[slot] = term + 1;
      starts[term] = start;
      lengths[term] = length;
      counts[term] = 0;
    } else if (isLate || counts[term] === MOST_POSITIONS) return;
    const position = isLate ? LAST_POSITION : this.#position;
    earlier[position] = lasts[term] ?? 0;
    lasts[term] = position | weight;
    counts[term] = (counts[term] ?? 0) + 1;
    this.#positions++;
  }
}
