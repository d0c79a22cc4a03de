// Collects the distinct terms of a post's texts. Words are looked up by their bytes in a hash table that is kept from post
// to post, since a string and a map entry for each word would cost more than all the rest of decoding plain mail.
import { randomInt } from 'node:crypto';
import type { Stemmer } from './stemming.js';
import { wordsOf } from './words.js';

/** In the binary form of a `tsvector`: the end of a term, and its count of positions. */
export const TERM_END = '\0\0\0';

/** In characters. A longer word is indexed by its start. */
const MAX_TERM_LENGTH = 40;
/** A `tsvector` holds less than 1 MB. */
const MAX_TERM_BYTES = 700_000;
const MAX_CACHED_WORD_BYTES = 48;
const MAX_CACHED_WORDS = 1 << 16;
const SLOT_BITS = 17;
/** The cache is emptied once its records take this much. One more post's records always fit after them. */
const MAX_CACHED_BYTES = 4 * 2 ** 20;
const RECORD_BYTES = 4 * MAX_CACHED_BYTES;

/** A byte of a word in lower case, or 0 between words. All beyond ASCII count here, and `wordsOf` decides on them. */
const WORD_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return byte >= 0x80 ? byte : /[a-z0-9]/i.test(character) ? character.toLowerCase().charCodeAt(0) : 0;
});
/** Unknown to senders, so that none can write words that all collide. */
const SEED = randomInt(2 ** 31);

export interface EncodedTerms {
  count: number;
  /** Each term in UTF-8 and then `TERM_END`, with one character for each byte. */
  encoded: string;
}

export function shortened(term: string): string {
  return term.length > MAX_TERM_LENGTH ? term.slice(0, MAX_TERM_LENGTH).replace(/[\ud800-\udbff]$/, '') : term;
}

/**
 * All that a word needs lies side by side in one buffer, since reading memory is most of the work.
 *
 * - A term's record: the number of the last post that had it (4 bytes), its length (1), and its bytes.
 * - A word's record: its length (1), its bytes, its count of terms (1), and the offset of each term's record (4).
 */
export class TermCollector {
  /** The offsets of words' records. 0 is a free slot. */
  readonly #slots = new Int32Array(1 << SLOT_BITS);
  readonly #records = Buffer.alloc(RECORD_BYTES);
  readonly #view = new DataView(this.#records.buffer);
  readonly #terms = new Map<string, number>();
  readonly #found = Buffer.alloc(MAX_TERM_BYTES + 256);
  #recordsEnd = 1;
  #words = 0;
  #post = 0;
  #foundEnd = 0;
  #count = 0;

  constructor(private readonly stemmer: Stemmer) {}

  /** The same as the stems of `wordsOf` each text, without repeats. */
  collect(texts: string[]): EncodedTerms {
    if (Math.max(this.#words, this.#terms.size) >= MAX_CACHED_WORDS || this.#recordsEnd > MAX_CACHED_BYTES) {
      this.#slots.fill(0);
      this.#terms.clear();
      this.#recordsEnd = 1;
      this.#words = this.#post = 0;
    }
    this.#post++;
    this.#foundEnd = this.#count = 0;
    return this.collectMore(texts);
  }

  /** The terms that these texts add to those of the last `collect`. */
  collectMore(texts: string[]): EncodedTerms {
    const [start, before] = [this.#foundEnd, this.#count];
    for (const text of texts) this.#scan(Buffer.from(`${text} `));
    return { count: this.#count - before, encoded: this.#found.toString('latin1', start, this.#foundEnd) };
  }

  get #isFull(): boolean {
    return this.#foundEnd + this.#count >= MAX_TERM_BYTES;
  }

  #scan(bytes: Buffer): void {
    for (let at = 0; at < bytes.length; at++) {
      const start = at;
      let hash = SEED;
      for (let byte = WORD_BYTE[bytes[at] ?? 0] ?? 0; byte !== 0; byte = WORD_BYTE[bytes[++at] ?? 0] ?? 0) {
        bytes[at] = byte;
        hash = Math.imul(hash ^ byte, 0x9e3779b1);
      }
      if (at > start && !this.#addWord(bytes, start, at, hash)) return;
    }
  }

  /** False once the post has as many terms as it may have. */
  #addWord(bytes: Buffer, start: number, end: number, hash: number): boolean {
    const length = end - start;
    const records = this.#records;
    let slot = hash >>> (32 - SLOT_BITS);
    for (let word = this.#slots[slot] ?? 0; word > 0; word = this.#slots[slot] ?? 0) {
      let same = 0;
      if (records[word] === length) while (same < length && records[word + 1 + same] === bytes[start + same]) same++;
      if (same === length) {
        for (let at = word + length + 2, left = records[at - 1] ?? 0; left > 0; at += 4, left--) {
          const term = this.#view.getInt32(at);
          if (this.#view.getInt32(term) !== this.#post && !this.#addTerm(term)) return false;
        }
        return true;
      }
      slot = (slot + 1) % (1 << SLOT_BITS);
    }
    return this.#addNewWord(bytes.subarray(start, end), slot);
  }

  #addNewWord(word: Buffer, slot: number): boolean {
    const terms: number[] = [];
    for (const stem of this.#stemsOf(word.toString())) {
      if (this.#isFull) return false;
      const term = this.#recordOf(shortened(stem));
      if (this.#view.getInt32(term) !== this.#post) this.#addTerm(term);
      terms.push(term);
    }
    if (Math.max(word.length, terms.length) > MAX_CACHED_WORD_BYTES) return true;
    if (this.#words === MAX_CACHED_WORDS || this.#recordsEnd > 2 * MAX_CACHED_BYTES) return true;
    const records = this.#records;
    this.#slots[slot] = this.#recordsEnd;
    this.#words++;
    let at = records.writeUInt8(word.length, this.#recordsEnd);
    at = records.writeUInt8(terms.length, at + word.copy(records, at));
    for (const term of terms) at = records.writeInt32BE(term, at);
    this.#recordsEnd = at;
    return true;
  }

  #addTerm(term: number): boolean {
    if (this.#isFull) return false;
    const records = this.#records;
    const found = this.#found;
    let to = this.#foundEnd;
    for (let at = term + 5, end = at + (records[term + 4] ?? 0); at < end; at++) found[to++] = records[at] ?? 0;
    found[to] = found[to + 1] = found[to + 2] = 0;
    this.#foundEnd = to + TERM_END.length;
    this.#count++;
    this.#view.setInt32(term, this.#post);
    return true;
  }

  #stemsOf(word: string): string[] {
    if (!/[^a-z0-9]/.test(word)) return [this.stemmer.stemOf(word)];
    return wordsOf(word).flatMap((each) => this.stemmer.stemsOf(each).filter(Boolean));
  }

  #recordOf(term: string): number {
    const known = this.#terms.get(term);
    if (known) return known;
    const at = this.#recordsEnd;
    const length = this.#records.write(term, at + 5);
    this.#view.setInt32(at, 0);
    this.#records[at + 4] = length;
    this.#recordsEnd = at + 5 + length;
    // The key is a copy, since a substring would keep the whole of a long word in memory.
    this.#terms.set(this.#records.toString('utf8', at + 5, this.#recordsEnd), at);
    return at;
  }
}
