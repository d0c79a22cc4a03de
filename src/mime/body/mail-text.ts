// A body as the plain text of an outgoing mail. Its reader has no HTML, so links show their address and table rows stay whole.
import { textOf } from './compose.js';
import type { Block, Line, Link, Run } from './line.js';

export function mailTextOf(lines: Line[]): string {
  const shown = new Set<Link>();
  const written = lines.map((line) => (line.rich ? { ...line, text: withAddresses(line.rich.runs, shown) } : line));
  const joined: Line[] = [];
  for (let start = 0, end = 1; start < written.length; start = end++) {
    const row = cellOf(written[start])?.parent;
    while (row && end < written.length && (cellOf(written[end])?.parent === row || !written[end]?.words)) end++;
    for (const line of asOneLine(written.slice(start, end))) joined.push(line);
  }
  return textOf(joined);
}

/** A link that spans several lines shows its address once. */
function withAddresses(runs: Run[], shown: Set<Link>): string {
  const bare = (text: string) => text.trim().replace(/^(?:mailto:|tel:|https?:\/\/)|\/$/g, '');
  let [text, words] = ['', ''];
  for (const [at, { link, text: more }] of runs.entries()) {
    words += more;
    if (runs[at + 1]?.link === link) continue;
    if (link && !shown.has(link) && bare(words) && bare(words) !== bare(link.href)) {
      shown.add(link);
      const label = words.trimEnd();
      words = `${label} <${link.href}>${words.slice(label.length)}`;
    }
    text += words;
    words = '';
  }
  return text.replaceAll('\u00a0', ' ');
}

function cellOf(line: Line | undefined): Block | null {
  let block = line?.rich?.runs[0]?.block ?? null;
  while (block && block.name !== 'td' && block.name !== 'th') block = block.parent;
  return block;
}

/** A row with a cell of several lines is left as it is. */
function asOneLine(row: Line[]): Line[] {
  const cells = row.filter(({ words }) => words);
  const [first] = cells;
  if (!first || cells.length === 1 || new Set(cells.map(cellOf)).size < cells.length) return row;
  return [
    { ...first, text: cells.map(({ text }) => text.trim()).join(' | ') },
    ...row.slice(-1).filter(({ words }) => !words),
  ];
}
