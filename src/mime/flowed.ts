// format=flowed (RFC 3676 §4): a line that ends in a space goes on in the next, if that is quoted as deeply.

export function unflow(text: string, { deleteSpace }: { deleteSpace: boolean }): string {
  const lines: string[] = [];
  let openDepth = -1;
  for (const line of text.split('\n')) {
    let depth = 0;
    while (line[depth] === '>') depth++;
    let words = line.slice(line[depth] === ' ' ? depth + 1 : depth);
    const isSeparator = words === '-- ';
    const flows = words.endsWith(' ') && !isSeparator;
    if (flows && deleteSpace) words = words.slice(0, -1);
    // Many clients end a paragraph with a space, and the empty line after it is still meant.
    if (depth === openDepth && !isSeparator && line.length > depth) lines[lines.length - 1] += words;
    else if (depth > 0) lines.push(`${line.slice(0, depth)}${words ? ' ' : ''}${words}`);
    // Without its stuffed space, a line that only starts with ">" would pass for a quote.
    else lines.push(words.startsWith('>') ? line : words);
    openDepth = flows && words.trim() !== '' ? depth : -1;
  }
  return lines.join('\n');
}
