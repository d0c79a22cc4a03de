// The mail of a list archive as its readers download it.

import { loadPlacedPosts } from '../content/export.js';
import { type ReadPermissions, withoutNotes } from '../content/read-permissions.js';
import { loadRaw, openRaw } from '../ledger/raw-mail.js';
import { addressesOf } from '../outbox/reply-to.js';
import type { Section, Sections } from '../planning/directory.js';
import { policyOf } from '../planning/section-kinds.js';
import type { Site } from '../site/site.js';
import { mboxEntry } from '../upkeep/export/mbox.js';
import { mailOf } from '../upkeep/export/post-to-mail.js';
import { eachPostedMail, loadArchiveSettings, type MailScope, type PostedMail, postIdsIn } from './archive-posts.js';
import { withoutSubscriberData } from './subscriber-data.js';

type Chunks = AsyncGenerator<Buffer>;

export async function offersDownloads({ db }: Site, sections: Sections, sectionId: Section['id']): Promise<boolean> {
  if (policyOf(sectionId, sections).rawMailFor !== 'readers') return false;
  return (await loadArchiveSettings(db, sectionId)).downloads !== false;
}

/** Null for a post that has no mail. */
export async function openMail(site: Site, permissions: ReadPermissions, postId: number): Promise<Chunks | null> {
  for await (const post of eachPostedMail(site.db, withoutNotes(permissions), [postId])) {
    return contentOf(site, permissions, post);
  }
  return null;
}

/** Quoted as mboxrd. */
export async function* openMbox(site: Site, permissions: ReadPermissions, scope: MailScope): Chunks {
  const readable = withoutNotes(permissions);
  for await (const post of eachPostedMail(site.db, readable, await postIdsIn(site.db, readable, scope))) {
    const content = await contentOf(site, permissions, post);
    if (content) yield* mboxEntry(post.address, post.date, withLfLineEnds(content));
  }
}

/** Where the raw mail is gone, or says more than an edited post does, a mail is made from the post. */
async function contentOf(
  site: Site,
  permissions: ReadPermissions,
  { id, messageId, bytes, recipients }: PostedMail,
): Promise<Chunks | null> {
  const { db, blobs, identity, settings } = site;
  const addresses = [...(recipients ?? []), ...settings.queues.flatMap(addressesOf)];
  if (bytes) return withoutSubscriberData(bytes, addresses);
  const raw = messageId === null ? null : await loadRaw(db, messageId);
  if (raw) return withoutSubscriberData(openRaw(raw, blobs), addresses);
  const [post] = await loadPlacedPosts(db, permissions, [id]);
  if (!post) return null;
  const ids = { messageId: post.mailId ?? `post-${id}@${identity.id}.invalid`, refs: post.refs };
  return withoutSubscriberData(() => mailOf(post, ids, blobs), addresses);
}

/** Where the header ends its lines with LF alone, a CR in the body is part of it, as in a patch to a Windows file. */
async function* withLfLineEnds(mail: Chunks): Chunks {
  let isCrlf: boolean | undefined;
  let held = '';
  for await (const chunk of mail) {
    isCrlf ??= chunk[chunk.indexOf('\n') - 1] === 0x0d;
    if (!isCrlf) {
      yield chunk;
      continue;
    }
    const text = held + chunk.toString('latin1');
    held = text.endsWith('\r') ? '\r' : '';
    yield Buffer.from(text.slice(0, text.length - held.length).replaceAll('\r\n', '\n'), 'latin1');
  }
}
