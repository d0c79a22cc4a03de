// What makes two messages the same mail: the fields that its author wrote, and its body whatever its line ends.
import { createHash, hash } from 'node:crypto';
import { type Content, lineBlocks } from './content.js';
import type { Field } from './fields.js';

/** Any other field may be added or changed on the way, and no list of those is ever complete. */
const FINGERPRINT_FIELDS = new Set([
  ...['message-id', 'date', 'from', 'to', 'cc', 'subject', 'in-reply-to', 'references'],
  ...['content-type', 'content-disposition'],
]);
const MAX_UNSTREAMED_BYTES = 1024 * 1024;

export async function fingerprintOf(fields: Field[], body: Content): Promise<string> {
  const authored = fields
    .filter(({ name }) => FINGERPRINT_FIELDS.has(name))
    .map(({ name, raw }) => `${name}:${raw.replace(/[ \t]{2,}|\t/g, ' ').replace(/^ | $/g, '')}\n`);
  const head = `${authored.sort().join('')}\n`;
  if (Buffer.isBuffer(body) && body.length <= MAX_UNSTREAMED_BYTES) {
    return hash('sha256', Buffer.from(head + normalise(body).text, 'latin1'));
  }
  const streamed = createHash('sha256').update(head, 'latin1');
  // Line ends are hashed only once more text follows, so trailing ones never count.
  let pendingLineEnds = 0;
  for await (const block of lineBlocks(body)) {
    const { text, lineEnds } = normalise(block);
    if (text) streamed.update('\n'.repeat(pendingLineEnds) + text, 'latin1');
    pendingLineEnds = (text ? 0 : pendingLineEnds) + lineEnds;
  }
  return streamed.digest('hex');
}

/** `text` is without its trailing line ends, which `lineEnds` counts. */
function normalise(block: Buffer): { text: string; lineEnds: number } {
  let text = block.toString('latin1');
  if (text.includes('\r')) text = text.replace(/\r\r?\n?/g, '\n');
  if (text.includes('>From ')) text = text.replace(/^>+From /gm, 'From ');
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0x0a) end--;
  return { text: text.slice(0, end), lineEnds: text.length - end };
}
