// Finds the files that hold mail in a Maildir or a plain folder.
import { statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { sep } from 'node:path';

export interface MailFile {
  /** Bytes, since a name need not be valid UTF-8. */
  path: Buffer;
  name: string;
  /** It lies in a Maildir's `new` or `cur`, so it is one whole message and never changes. */
  delivered: boolean;
}

export interface Listing {
  maildir: boolean;
  /** In no order. */
  files: MailFile[];
  /** The folders inside, other than a Maildir's own. */
  folders: Buffer[];
}

export const MAILDIR_FOLDERS = ['new', 'cur'];
/** Beside `new` and `cur` lie the mail server's own files, so only these count as mail there. */
const NAMED_AS_MAIL = /\.(eml|mbox)(\.gz)?$/i;
const DOT = 0x2e;

export async function listFolder(folder: Buffer): Promise<Listing> {
  const { files, folders } = await entriesOf(folder, false);
  const own = folders.filter((entry) => MAILDIR_FOLDERS.includes(entry.name));
  if (own.length === 0) return { maildir: false, files, folders: pathsOf(folders) };

  let mail = files.filter((file) => NAMED_AS_MAIL.test(file.name));
  // Files move from `new` to `cur`, so in this order one that moves meanwhile is still seen.
  for (const { path } of own.sort(byName).reverse()) mail = mail.concat((await entriesOf(path, true)).files);
  const others = folders.filter((entry) => !own.includes(entry) && entry.name !== 'tmp');
  return { maildir: true, files: mail, folders: pathsOf(others) };
}

export function inside(folder: Buffer, name: Buffer | string): Buffer {
  return Buffer.concat([folder, Buffer.from(sep), Buffer.from(name)]);
}

async function entriesOf(folder: Buffer, delivered: boolean): Promise<{ files: MailFile[]; folders: MailFile[] }> {
  const files: MailFile[] = [];
  const folders: MailFile[] = [];
  for (const entry of await readdir(folder, { withFileTypes: true, encoding: 'latin1' })) {
    const name = Buffer.from(entry.name, 'latin1');
    if (name[0] === DOT) continue;
    const found = { path: inside(folder, name), name: name.toString(), delivered };
    const kind = entry.isSymbolicLink() ? linkTarget(found.path) : entry;
    if (kind?.isDirectory()) folders.push(found);
    else if (!kind || kind.isFile()) files.push(found);
  }
  return { files, folders };
}

/** A broken link is listed as a file, so that reading it reports the error. */
function linkTarget(path: Buffer) {
  try {
    return statSync(path);
  } catch {
    return null;
  }
}

function pathsOf(folders: MailFile[]): Buffer[] {
  return folders.sort(byName).map((folder) => folder.path);
}

let natural: Intl.Collator | undefined;

/** Maildir names begin with the time of delivery, and MH names are numbers. */
export function byName(a: MailFile, b: MailFile): number {
  natural ??= new Intl.Collator('en', { numeric: true });
  return natural.compare(a.name, b.name);
}
