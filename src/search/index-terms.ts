// What the index holds of a post: the stem of each word once, without positions, and prefixed terms for its subject,
// author, recipients and id. That only narrows a search down. The stored post then decides (searched-post.ts).
import { authorName } from '../content/hide-addresses.js';
import type { Mailbox } from '../mime/mail.js';
import type { Author } from '../planning/plan-post.js';
import { primaryLanguage, stemmerFor } from './stemming.js';
import { type EncodedTerms, shortened, TERM_END, TermCollector } from './term-collector.js';
import { foldedWordsOf, withRunsJoined, wordsOf } from './words.js';

export const PREFIX = { subject: 's:', authorName: 'n:', authorAddress: 'a:', recipient: 'r:', block: '#' };

/** Each post has the term of its block of ids, so that the index itself can keep a search within a range of posts. */
export const IDS_PER_BLOCK = 1024;
export const blockOf = (postId: number) => Math.floor(postId / IDS_PER_BLOCK);

export const MAX_TEXT_LENGTH = 2_000_000;
const MAX_HEADER_WORDS = 1000;

export interface PostWords {
  title: string | null;
  /** The introduction, categories and file names. */
  labels: (string | null)[];
  /** The body, and then the texts of the files. */
  texts: string[];
  /** Of a reply: its whole text, where `texts` lacks what it quotes. */
  withQuotes?: string;
}

/** The costly part of a post's terms, which a decoding thread can prepare before the post's section is known. */
export interface WordTerms extends EncodedTerms {
  language: string;
  /** The further terms of `withQuotes`. */
  quoted: EncodedTerms;
}

const collectors = new Map<string, TermCollector>();

export function wordTermsOf({ title, labels, texts, withQuotes }: PostWords, tag: string): WordTerms {
  const language = primaryLanguage(tag);
  const collector = collectors.get(language) ?? new TermCollector(stemmerFor(language));
  collectors.set(language, collector);
  const inSubject = collector.collect([withRunsJoined(title ?? '')]);
  const subject = inSubject.encoded.split(TERM_END, Math.min(inSubject.count, MAX_HEADER_WORDS));
  const searched = (text: string) => withRunsJoined(text.slice(0, MAX_TEXT_LENGTH));
  const { count, encoded } = collector.collect([[title, ...labels].join(', '), ...texts].map(searched));
  const quoted = collector.collectMore(withQuotes ? [searched(withQuotes)] : []);
  const prefixed = encode(subject.map((term) => PREFIX.subject + term));
  return { language, count: count + subject.length, encoded: encoded + prefixed, quoted };
}

export function withQuotedTerms(words: WordTerms): WordTerms {
  return { ...words, count: words.count + words.quoted.count, encoded: words.encoded + words.quoted.encoded };
}

/** A `tsvector` in PostgreSQL's binary form, which it reads much faster than a literal. It sorts the terms itself. */
export function vectorOf(postId: number, words: WordTerms, author: Author, recipients: Mailbox[]): Buffer {
  const name = withRunsJoined(authorName(author) ?? '').slice(0, 300);
  const prefixed = (prefix: string, text: string) =>
    foldedWordsOf(text)
      .slice(0, MAX_HEADER_WORDS)
      .map((word) => prefix + shortened(word));
  const stemmer = stemmerFor(words.language);
  const terms = new Set([
    PREFIX.block + blockOf(postId),
    ...wordsOf(name).flatMap((word) => stemmer.stemsOf(word).map(shortened)),
    ...prefixed(PREFIX.authorName, name),
    ...prefixed(PREFIX.authorAddress, author.address ?? ''),
    ...prefixed(
      PREFIX.recipient,
      recipients.map((each) => `${each.address} ${withRunsJoined(each.name ?? '')}`).join(' '),
    ),
  ]);
  terms.delete('');
  const more = encode([...terms]);
  const vector = Buffer.allocUnsafe(4 + words.encoded.length + Buffer.byteLength(more));
  const start = vector.writeInt32BE(words.count + terms.size);
  vector.write(more, start + vector.write(words.encoded, start, 'latin1'));
  return vector;
}

function encode(terms: string[]): string {
  return terms.length > 0 ? terms.join(TERM_END) + TERM_END : '';
}
