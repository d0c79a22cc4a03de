// The finished lines as a body: its document, and the texts that planning and search need at once.
import type { Body } from '../mail.js';
import { pack } from './document.js';
import { isRule, type Line } from './line.js';

export function compose(all: Line[]): Pick<Body, 'text' | 'document' | 'reply' | 'signature'> {
  const lines = all.filter((line) => line.layout !== 'attached patch');
  const text = textOf(lines);
  const replying = replyLines(lines);
  const reply = replying.length === lines.length ? text : textOf(replying);
  return { text, document: pack(all), reply, signature: textOf(signatureLines(lines)) || null };
}

export function textOf(lines: Line[]): string {
  const texts: string[] = [];
  for (const line of lines) {
    if ((!texts.length && !line.words) || line.layout === 'attached patch') continue;
    texts.push(line.rich ? (line.rich.lead + line.text).trimEnd() : line.text);
  }
  return texts.join('\n').trim();
}

/** Empty if the reply is. */
export function replyAndSignatureOf(all: Line[]): string {
  const lines = all.filter((line) => line.layout !== 'attached patch');
  const reply = textOf(replyLines(lines));
  return reply && `${reply}\n\n${textOf(signatureLines(lines))}`.trimEnd();
}

/** What is not folded. Quotes between answers stay, since the answers mean little without them. */
function replyLines(lines: Line[]): Line[] {
  const shown = lines.filter((line) => !line.fold && line.role !== 'attribution');
  const first = shown.findIndex((line) => line.words && line.role !== 'quote');
  if (first < 0) return shown.some((line) => line.words) ? shown : lines;
  const isPadding = (line: Line | undefined) => line && (!line.words || (line.role === 'own' && isRule(line)));
  while (shown.length > first + 1 && isPadding(shown.at(-1))) shown.pop();
  const answersOneQuote =
    lines.find((line) => line.words && !line.fold)?.role === 'attribution' &&
    shown.every((line, at) => at < first || line.role !== 'quote' || !line.words);
  return answersOneQuote ? shown.slice(first) : shown;
}

/** The signature nearest to the reply. */
function signatureLines(lines: Line[]): Line[] {
  const start = lines.findIndex((line) => line.fold === 'signature');
  if (start < 0) return [];
  const end = lines.findIndex((line, at) => at > start && line.words && line.fold !== 'signature');
  return lines.slice(start, end < 0 ? undefined : end);
}
