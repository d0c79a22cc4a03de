// The words and files of a post, as they are stored.
import { type StoredEnding, storedEndingOf } from '../folding/endings.js';
import type { Document } from '../mime/body/document.js';
import { withoutScrubNotices } from '../mime/body/scrub-notices.js';
import type { Attachment, Mail, Mailbox } from '../mime/mail.js';
import type { PostWords } from '../search/index-terms.js';

export interface PostContent {
  title: string | null;
  introduction: string | null;
  source: string | null;
  categories: string[];
  text: string;
  document: Document;
  /** The new words alone. */
  reply: string;
  files: Attachment[];
  ending?: StoredEnding | null;
  /** Only mail has these three. The recipients are its To and Cc. */
  isReply?: boolean;
  signature?: string | null;
  recipients?: Mailbox[];
}

export function postContentOf(mail: Mail): PostContent {
  return { ...contentOf(mail), ending: storedEndingOf(mail), recipients: [...mail.to, ...mail.cc] };
}

export function contentOf(mail: Mail): PostContent {
  const { tags, text, document, reply, signature, attachments } = mail;
  return {
    title: tags.title ?? mail.title ?? attachments.find((file) => file.name)?.name ?? null,
    introduction: tags.introduction ?? null,
    source: tags.source ?? null,
    categories: tags.categories ?? [],
    text,
    document,
    reply,
    signature,
    files: attachments,
    isReply: mail.references.length > 0,
  };
}

export function postWordsOf(content: PostContent): PostWords {
  const { title, introduction, categories, files, text, reply, signature, isReply } = content;
  const labels = [introduction, ...categories, ...files.map((file) => file.name)];
  if (!isReply || !reply || reply === text) return { title, labels, texts: [text] };
  return { title, labels, texts: [reply, signature ?? ''], withQuotes: text };
}

/** Quoted lines between answers stay in `reply`, but in one line of text they would read as the author's. */
export function excerptOf({ reply, text }: PostContent): string {
  const start = withoutScrubNotices((reply || text).slice(0, 4000));
  const own = start.includes('>') ? start.replace(/^[ \t]*>.*/gm, '').trim() : '';
  return (own || start).slice(0, 600).replace(/\s+/g, ' ').trim().slice(0, 280).toWellFormed();
}
