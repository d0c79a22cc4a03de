// The finished lines as a body's four texts.
import type { Body } from '../mail.js';
import { richHtml } from './html/write.js';
import { type FoldKind, isRule, type Line } from './line.js';
import { plainHtml } from './plain.js';

export function compose(lines: Line[]): Pick<Body, 'text' | 'html' | 'reply' | 'signature'> {
  const text = textOf(lines);
  const replying = replyLines(lines);
  const reply = replying.length === lines.length ? text : textOf(replying);
  return { text, html: htmlOf(lines), reply, signature: textOf(signatureLines(lines)) || null };
}

function textOf(lines: Line[]): string {
  const texts: string[] = [];
  for (const line of lines) {
    if (!texts.length && !line.words) continue;
    texts.push(line.rich ? (line.rich.lead + line.text).trimEnd() : line.text);
  }
  return texts.join('\n').trim();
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

function htmlOf(lines: Line[]): string {
  let html = '';
  let fold: FoldKind | null = null;
  let stretch: Line[] = [];
  let rich = false;
  const flush = () => {
    html += rich ? richHtml(stretch) : plainHtml(stretch);
    stretch = [];
  };
  for (const line of lines) {
    // An empty line goes with the lines before it.
    const nextFold: FoldKind | null = line.words ? line.fold : fold;
    if (nextFold !== fold || line.markup !== null || rich !== (line.rich !== null)) flush();
    if (nextFold !== fold) {
      if (fold) html += '</details>';
      if (nextFold) html += `<details class="fold fold-${nextFold}"><summary></summary>`;
      fold = nextFold;
    }
    rich = line.rich !== null;
    if (line.markup === null) stretch.push(line);
    else html += line.markup;
  }
  flush();
  return fold ? `${html}</details>` : html;
}
