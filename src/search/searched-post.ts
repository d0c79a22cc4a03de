// A post as one reader sees it, in which a query's words are looked for.
import { authorName, maskAddresses } from '../content/hide-addresses.js';
import type { Sql } from '../storage/db.js';
import { Field, type Pattern } from './field.js';
import { loadFileTexts } from './files/file-texts.js';
import { stemmerFor } from './stemming.js';
import { labelsOf, type StoredPost, searchedTextOf } from './stored-posts.js';

/** More of one word adds almost nothing to a score. */
const MAX_COUNTED = 10;

export class SearchedPost {
  readonly subject: Field;
  readonly authorName: Field;
  readonly labels: Field[];
  readonly fileNames: Field[];
  readonly body: Field;
  /** Empty until `readFiles`. */
  files: { name: string | null; content: Field }[] = [];

  /** With `hidesAddresses`, the domains of addresses are not there to be found. */
  constructor(
    readonly stored: StoredPost,
    private readonly hidesAddresses: boolean,
  ) {
    this.subject = this.#field(() => stored.title ?? '');
    this.authorName = this.#field(() => authorName(stored.author) ?? '');
    this.labels = labelsOf(stored).flatMap((label) => (label ? this.#field(() => label) : []));
    this.fileNames = stored.files.map(({ name }) => this.#field(() => name ?? ''));
    this.body = this.#field(() => searchedTextOf(stored));
  }

  async readFiles(sql: Sql): Promise<void> {
    const texts = await loadFileTexts(sql, this.stored.files);
    this.files = texts.map(({ name, text }) => ({ name, content: this.#field(() => text) }));
  }

  has(pattern: Pattern): boolean {
    const fields = [
      this.subject,
      this.authorName,
      ...this.labels,
      this.body,
      ...this.files.map((file) => file.content),
    ];
    return fields.some((field) => field.has(pattern));
  }

  /** Words count for most in the subject, and for more when they stand as typed, in a short text, or on a page's first post. */
  score(patterns: Pattern[], asTyped: Pattern): number {
    const { subject, body } = this;
    let score = 0;
    for (const pattern of patterns) {
      const count = body.count(pattern, MAX_COUNTED);
      // The term weight of BM25, with k1 = 1.2 and b = 0.75, for mail of 1,200 characters on average.
      score += (2.2 * count) / (count + 0.3 + (0.9 * body.text.length) / 1200);
      if (subject.has(pattern)) score += 4;
      if ([this.authorName, ...this.labels].some((field) => field.has(pattern))) score += 2;
    }
    if (subject.has(asTyped) || body.has(asTyped)) score *= 1.5;
    return this.stored.opens ? score * 1.2 : score;
  }

  #field(read: () => string): Field {
    return new Field(stemmerFor(this.stored.language), this.hidesAddresses ? () => maskByLine(read()) : read);
  }
}

/** Masking is slow, and most lines have nothing like a domain. */
function maskByLine(text: string): string {
  return text
    .split('\n')
    .map((line) => (/\.[^\s.]/.test(line) ? maskAddresses(line) : line))
    .join('\n');
}
