// What a file seems to be, judged by its first bytes.
import type { Field } from './fields.js';

export const FILE_TYPE_BYTES = 1024;

/** The first pattern that matches names the type. */
const SIGNATURES = [
  ['gzip', /^\x1f\x8b/],
  ['xz', /^\xfd7zXZ\0/],
  ['bzip2', /^BZh[1-9](?:1AY&SY|\x17rE8P)/],
  ['Zstandard', /^\x28\xb5\x2f\xfd/],
  ['an office document', /^PK\x03\x04[\s\S]{26}(?:\[Content_Types\]\.xml|_rels\/|docProps\/|mimetype)/],
  ['zip', /^PK(?:\x03\x04|\x05\x06)/],
  ['tar', /^[\s\S]{257}ustar(?:\0| {2}\0)/],
  ['7-Zip', /^7z\xbc\xaf\x27\x1c/],
  ['RAR', /^Rar!\x1a\x07/],
  ['Unix compress', /^\x1f\x9d/],
  ['Outlook PST', /^!BDN/],
  ['Microsoft Office', /^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/],
  ['MMDF', /^\x01{4}\r?\n/],
  ['Babyl', /^BABYL OPTIONS:/],
  ['PDF', /^%PDF-/],
  ['an image', /^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF[\s\S]{4}WEBP)/],
  ['SQLite', /^SQLite format 3\0/],
  ['a program', /^(?:\x7fELF|#! ?\/)/],
  ['part of a git repository', /^(?:ref: refs\/|PACK\0\0\0|\xfftOc|\[core\]\n|# pack-refs|# v[23] git bundle)/],
  ['RTF', /^\{\\rtf/],
  ['JSON', /^(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\[\s*[[{"\]\d])/],
  ['HTML', /^(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body)\b/i],
  ['XML', /^(?:\xef\xbb\xbf)?\s*<\?xml/],
  ['a calendar or an address card', /^BEGIN:V(?:CALENDAR|CARD)/],
  ['binary data', /^(?!\xff\xfe|\xfe\xff)[^\0-\x08]*[\0-\x08]/],
] as const;

export type FileType = (typeof SIGNATURES)[number][0] | 'plain text';

export function fileTypeOf(start: Buffer): FileType {
  const text = start.toString('latin1', 0, FILE_TYPE_BYTES);
  return SIGNATURES.find(([, signature]) => signature.test(text))?.[0] ?? 'plain text';
}

const MAIL_FIELDS = new Set([
  ...['from', 'sender', 'to', 'cc', 'subject', 'message-id', 'in-reply-to'],
  ...['received', 'return-path', 'mime-version', 'content-type'],
]);

/** Null for a mail. Many files start with lines of the form `name: value`, so it needs a field that only mail has. */
export function nonMailTypeOf(start: Buffer, fields: Field[]): FileType | null {
  const type = fileTypeOf(start);
  const mayBeMail = type === 'plain text' || type === 'binary data';
  return mayBeMail && fields.some(({ name }) => MAIL_FIELDS.has(name)) ? null : type;
}
