// uuencode (POSIX), as a transfer encoding and as files pasted into a text.

const BEGIN = /^begin [0-7]{3,4} +(\S.*)/;
const DATA_LINE = /^[!-M][ -`]*$/;

/** Decodes the lines between `begin` and `end`. A sender may leave out both. */
export function uudecoder(): (block: Buffer) => Buffer {
  let ended = false;
  return (block) => {
    const lines: Buffer[] = [];
    for (const line of block.toString('latin1').split(/\r?\n/)) {
      ended ||= line.trimEnd() === 'end';
      if (!ended && DATA_LINE.test(line)) lines.push(decodeLine(line));
    }
    return Buffer.concat(lines);
  };
}

function decodeLine(line: string): Buffer {
  // Past the line's end this is 0, which is right: the missing characters are spaces that a gateway trimmed.
  const sextet = (at: number) => (line.charCodeAt(at) - 0x20) & 0x3f;
  const bytes = Buffer.allocUnsafe(sextet(0));
  for (let index = 0; index < bytes.length; index++) {
    const place = index % 3;
    const at = 1 + ((index - place) / 3) * 4 + place;
    bytes[index] = (sextet(at) << (2 + 2 * place)) | (sextet(at + 1) >> (4 - 2 * place));
  }
  return bytes;
}

export interface PastedFile {
  /** As raw bytes, one a character. */
  name: string;
  /** Where the block stands in the text, from its `begin` line to its `end` line. */
  start: number;
  end: number;
}

export function mayHoldPastedFiles(text: Buffer): boolean {
  return text.includes('begin ') && /^begin [0-7]{3,4} /m.test(text.toString('latin1'));
}

/** Finds the blocks that are whole: a `begin` line, nothing but data, and an `end` line. */
export async function findPastedFiles(blocks: AsyncIterable<Buffer>): Promise<PastedFile[]> {
  const files: PastedFile[] = [];
  let open: { name: string; start: number } | null = null;
  let position = 0;
  for await (const block of blocks) {
    for (const rawLine of block.toString('latin1').split(/(?<=\n)/)) {
      const line = rawLine.trimEnd();
      const name = BEGIN.exec(line)?.[1];
      if (name) open = { name, start: position };
      position += rawLine.length;
      if (name || !open || line === '' || line === '`' || DATA_LINE.test(line)) continue;
      if (line === 'end') files.push({ ...open, end: position });
      open = null;
    }
  }
  return files;
}
