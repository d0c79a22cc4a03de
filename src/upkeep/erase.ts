// Erases one person's data in one transaction. A dry run is that same transaction, rolled back.

import { spellingsOf } from '../config/address-spelling.js';
import { UserError } from '../config/errors.js';
import { changeContent, dryRun, type RecordChange } from '../content/change.js';
import { includingDeleted } from '../content/deletions.js';
import { anonymiseEvents, deleteActionsBy, erasePosts, findPostsOf } from '../content/erasure.js';
import { eraseFromTickets } from '../content/tickets.js';
import { deleteUser, findUser } from '../content/users.js';
import { openCatalogues } from '../i18n/index.js';
import { deleteKeyedBy, eraseMentions, type Mentions } from '../ledger/erase-address.js';
import { eraseMessages, findMailOf, rememberErasedPosts } from '../ledger/erase-messages.js';
import { pack } from '../mime/body/document.js';
import { plainLines } from '../mime/body/plain.js';
import { deleteUnusedFileTexts } from '../search/files/file-texts.js';
import { forgetRecipients } from '../search/indexer.js';
import type { Site } from '../site/site.js';
import { type Collected, collectBlobs } from './collect-blobs.js';

export interface Erased extends Mentions {
  addresses: string[];
  /** Their nick, if they were a user. */
  user: string | null;
  messages: number;
  pages: number;
  /** Pages that they opened, and that stay for the comments of others. */
  emptiedPages: number;
  comments: number;
  files: number;
  /** Null in a dry run. */
  blobs: Collected | null;
}

export async function erasePerson(
  site: Site,
  address: string,
  { actor, dryRun: isDryRun, signal }: { actor: string; dryRun: boolean; signal: AbortSignal },
): Promise<Erased> {
  if (!/^[^\s@<>,\0]+@[^\s@<>,\0]+$/.test(address)) {
    throw new UserError(`"${address}" is not a mail address; write it as name@example.org`);
  }
  const began = new Date();
  const erase = async (change: RecordChange) => {
    const done = await includingDeleted(change, (comments) => eraseRows(change, site, address.toLowerCase(), comments));
    signal.throwIfAborted();
    return done;
  };
  if (isDryRun) return (await dryRun(site.db, erase)).erased;
  const { erased, hashes } = await changeContent(site.db, actor, erase);
  const blobs = await collectBlobs(site, stored(site, hashes), { touchedBefore: began, dryRun: false, signal });
  return { ...erased, blobs };
}

async function eraseRows(
  change: RecordChange,
  { settings, blobs }: Site,
  address: string,
  deletedCommentIds: number[],
) {
  const { tx } = change;
  const user = await findUser(tx, address);
  const addresses = [...new Set((user?.addresses ?? [address]).flatMap(spellingsOf))];
  if (settings.users.some(({ email, aliases }) => [email, ...aliases].some((each) => addresses.includes(each)))) {
    throw new UserError(
      `${settings.file} lists ${address} under "users", which would bring them back; take them out first`,
    );
  }
  const person = { addresses, userId: user?.id ?? null };
  const authored = await findPostsOf(tx, { ...person, messageIds: [] });
  const mail = await findMailOf(
    tx,
    addresses,
    authored.flatMap(({ messageId }) => messageId ?? []),
  );
  const waiting = mail.find(({ waits }) => waits);
  if (waiting)
    throw new UserError(`their message ${waiting.id} is still waiting; run \`postbag run --once\`, and erase again`);
  const messageIds = mail.map(({ id }) => id);
  const posts = await findPostsOf(tx, { ...person, messageIds });

  const { t } = openCatalogues().translator(settings.language);
  const text = t('This message was erased.');
  const postIds = posts.map(({ id }) => id);
  await rememberErasedPosts(tx, postIds);
  await eraseFromTickets(tx, addresses, postIds);
  const counts = await erasePosts(
    change,
    posts,
    { text, document: pack(plainLines(text, 'given', 1)) },
    deletedCommentIds,
  );
  const raw = await eraseMessages(tx, messageIds);
  await anonymiseEvents(tx, addresses, messageIds);
  await deleteActionsBy(tx, addresses);
  await deleteKeyedBy(tx, addresses);
  if (user) await deleteUser(change, user);
  await forgetRecipients(tx, blobs, addresses);
  await deleteUnusedFileTexts(tx);
  const mentions = await eraseMentions(tx, addresses);

  const files = posts.flatMap(({ blobs }) => blobs);
  const erased: Erased = {
    addresses,
    user: user?.nick ?? null,
    messages: mail.length,
    ...counts,
    files: files.length,
    ...mentions,
    blobs: null,
  };
  return { erased, hashes: new Set([...raw, ...files]) };
}

async function* stored({ blobs }: Site, hashes: Set<string>) {
  for (const sha256 of hashes) {
    const blob = await blobs.stat(sha256);
    if (blob) yield blob;
  }
}
