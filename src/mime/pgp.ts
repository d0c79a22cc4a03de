// OpenPGP armour typed into a plain text (RFC 4880 §6.2 and §7). No signature is checked.

interface Block {
  before: string;
  /** With its BEGIN and END lines. */
  armour: string;
  after: string;
}

/** Only armour at the start of a line counts, so a quoted block stays as it is. */
function findBlock(text: string, begin: string, end: string): Block | null {
  const start = `\n${text}`.indexOf(`\n-----BEGIN PGP ${begin}-----\n`);
  const endLine = `\n-----END PGP ${end}-----`;
  const stop = start < 0 ? -1 : text.indexOf(endLine, start);
  if (stop < 0) return null;
  const after = stop + endLine.length;
  return { before: text.slice(0, start), armour: text.slice(start, after), after: text.slice(after) };
}

export function hasArmour(text: string): boolean {
  return text.includes('-----BEGIN PGP ');
}

export function withoutClearSignature(text: string): string {
  const block = findBlock(text, 'SIGNED MESSAGE', 'SIGNATURE');
  const signatureAt = block?.armour.indexOf('\n-----BEGIN PGP SIGNATURE-----') ?? -1;
  if (!block || signatureAt < 0) return text;
  const signed = block.armour.slice(0, signatureAt).replace(/^.*\n(?:(?:Hash|Charset|NotDashEscaped): .*\n)*\n?/, '');
  return block.before + signed.replace(/^- /gm, '') + block.after;
}

export function findEncrypted(text: string): Block | null {
  return findBlock(text, 'MESSAGE', 'MESSAGE');
}
