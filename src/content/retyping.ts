// A body that a person types again as plain text, in place of the one that a mail gave.
import { readBody } from '../mime/body/index.js';
import { plainHtml, plainLines } from '../mime/body/plain.js';
import type { Writing } from './writing.js';

function bodyOf(text: string): Pick<Writing, 'text' | 'html' | 'reply'> {
  const alone = { subject: null, from: null, isReply: false, recipients: [], prefix: null, suffix: null };
  const { html, reply, ...read } = readBody({
    ...alone,
    pieces: [{ kind: 'text', text }],
    filesByReference: new Map(),
  });
  // A tag or a label means nothing here, and stays as it was typed.
  const tookSomething = read.label !== null || Object.keys(read.tags).length > 0;
  if (tookSomething) return { text, html: plainHtml(plainLines(text, 'own', text.length + 1)), reply: text };
  return { text: read.text, html, reply };
}

/** The files all stay. Those that the old body showed are now listed with the others. */
export function retyped({ files }: Pick<Writing, 'files'>, text: string): Partial<Writing> {
  return { ...bodyOf(text), files: files.map((file) => ({ ...file, inline: false })) };
}

/** Whether the HTML holds something that its text does not: styles, tables, images, or links behind words. */
export function hasFormatting({ html }: Pick<Writing, 'html'>): boolean {
  if (/<(?!\/|(?:p|br|pre|blockquote|details|summary|a)[\s>])/.test(html)) return true;
  return [...html.matchAll(/<a href="([^"]*)"[^>]*>([^<]*)/g)].some(
    ([, address = '', words = '']) => !address.toLowerCase().endsWith(words.toLowerCase()),
  );
}
