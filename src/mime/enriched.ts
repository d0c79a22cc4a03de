// text/enriched (RFC 1896), which Eudora and early Apple Mail wrote, as plain text.

const TOKEN = /<<|<(\/?)([a-z0-9-]{1,60})>|\n+|[^<\n]+|</gi;

export function enrichedToText(enriched: string): string {
  const depths = { param: 0, nofill: 0, excerpt: 0 };
  const isCounted = (command: string): command is keyof typeof depths => Object.hasOwn(depths, command);
  let text = '';
  let isLineStart = true;
  for (const [token, closing, name] of enriched.matchAll(TOKEN)) {
    const command = name?.toLowerCase();
    if (command) {
      if (isCounted(command)) depths[command] = Math.max(0, depths[command] + (closing ? -1 : 1));
      if (command === 'excerpt' && !isLineStart) text += '\n';
      isLineStart ||= command === 'excerpt';
    } else if (depths.param === 0 && token.startsWith('\n')) {
      // Outside <nofill>, one line end is a space and a longer run is one line end fewer.
      const lineEnds = depths.nofill > 0 ? token : token.slice(1);
      text += lineEnds || (isLineStart ? '' : ' ');
      isLineStart ||= lineEnds !== '';
    } else if (depths.param === 0) {
      if (isLineStart) text += '> '.repeat(Math.min(depths.excerpt, 10));
      text += token === '<<' ? '<' : token;
      isLineStart = false;
    }
  }
  return text;
}
