/** Text as PostgreSQL takes it: no NUL and no lone surrogate. */
export function clean(text: string): string {
  return (text.includes('\0') ? text.replaceAll('\0', '') : text).toWellFormed();
}

export function withLfLineEnds(text: string): string {
  if (!text.includes('\r')) return text;
  // CR CR LF is what a second conversion to CRLF leaves.
  return text.replace(/\r\r?\n|\r/g, '\n');
}
