// One transaction for a batch: its content, its outcomes, and the effects that it queues.

import type { SettingsVersion } from '../../config/settings.js';
import { type Change, changeContent, changeContentInBatch } from '../../content/change.js';
import { insertPosts } from '../../content/posts.js';
import { saveThreads } from '../../content/threads.js';
import { type ClaimedMessage, removeFromBacklog } from '../../ledger/backlog.js';
import { updateMessageAnchors, writeFailure, writeOutcomes } from '../../ledger/outcomes.js';
import { recordArrivals } from '../../ledger/record-arrivals.js';
import { addSenderCounts } from '../../ledger/senders.js';
import type { Reason } from '../../planning/reasons.js';
import { isFromTrustedList } from '../../planning/sender.js';
import type { Threads } from '../../planning/threads.js';
import type { Feature, Settled } from '../../site/feature.js';
import type { Site } from '../../site/site.js';
import { announce } from '../../storage/session.js';
import { loadFacts } from './load-facts.js';
import { type PlannedMessage, type PreparedMessage, planBatch } from './plan-batch.js';
import { refreshReplayed, useBetterCopies } from './refresh-posts.js';

/** A message that another worker settled meanwhile is left out, so it is safe to commit the same batch twice. */
export function commitBatch(site: Site, features: Feature[], batch: PreparedMessage[]): Promise<Settled[]> {
  async function commit(change: Change): Promise<Settled[]> {
    const { tx } = change;
    const ours = await removeFromBacklog(
      tx,
      batch.map(({ message }) => message.id),
    );
    await refreshReplayed(
      change,
      batch.filter(({ message }) => ours.has(message.id) && message.posted),
    );
    const fresh = batch.filter(({ message }) => ours.has(message.id) && !message.posted);
    if (fresh.length === 0) return [];

    const facts = await loadFacts(
      tx,
      site.settings,
      site.identity.id,
      fresh.map(({ candidate }) => candidate),
    );
    const planned = planBatch(fresh, facts, change);
    const posts = planned.flatMap(({ post }) => post ?? []);
    await saveThreads(tx, facts.threads, posts);
    await insertPosts(tx, posts);
    await writeOutcomes(
      tx,
      planned.map(({ record }) => record),
    );
    await updateMessageAnchors(tx, [...facts.threads.changes.reshaped]);
    await addSenderCounts(tx, facts.senderCounts.added);
    await splitDigests(change, planned, site.settings.version);
    emitEvents(change, planned, facts.threads);
    await useBetterCopies(
      change,
      planned.flatMap(({ betterCopy }) => betterCopy ?? []),
    );

    const settled = planned.map((entry) => entry.settled);
    for (const feature of features) await feature.onCommit?.(change, settled);
    return settled;
  }
  return changeContentInBatch(site.db, commit);
}

export function commitFailure(
  site: Site,
  features: Feature[],
  message: ClaimedMessage,
  reason: Reason,
): Promise<Settled[]> {
  return changeContent(site.db, 'mail', async (change) => {
    const ours = await removeFromBacklog(change.tx, [message.id]);
    if (ours.size === 0 || message.posted) return [];
    await writeFailure(change.tx, message.id, reason);
    const settled: Settled[] = [{ message, outcome: 'failed', reason, anchor: null, post: null, read: null }];
    for (const feature of features) await feature.onCommit?.(change, settled);
    return settled;
  });
}

async function splitDigests(
  { tx }: Change,
  planned: PlannedMessage[],
  settingsVersion: SettingsVersion,
): Promise<void> {
  for (const { settled } of planned) {
    if (settled.reason?.code !== 'digest_split') continue;
    const { id, queue, origin, receivedAt } = settled.message;
    const { candidate, sender } = settled.read;
    const listId = candidate.digest?.listId ?? candidate.mail.list?.id ?? null;
    const digest = { id, listId, vouched: isFromTrustedList(candidate, sender) };
    const arrivals = candidate.mail.digest.map((bytes, index) => ({
      raw: { kind: 'bytes' as const, bytes: Buffer.from(bytes) },
      place: `part ${index + 1} of message ${id}`,
      receivedAt,
      envelope: null,
      receipt: null,
    }));
    await recordArrivals(tx, { queue, origin, digest, owner: null, settingsVersion }, arrivals);
    await announce(tx, 'work');
  }
}

function emitEvents(change: Change, planned: PlannedMessage[], threads: Threads): void {
  const { opened, merged } = threads.changes;
  for (const { settled, post } of planned) {
    const { anchor, outcome, message, read } = settled;
    if (!post || !anchor) continue;
    const by = { actor: read.sender.mailbox?.address ?? null, messageId: message.id };
    if (outcome === 'comment') change.emit('comment:create', `comment:${post.id}`, { ...by, detail: { on: anchor } });
    else if (!opened.has(post.pageId ?? 0)) change.emit('article:update', anchor, by);
    else {
      change.emit('article:create', anchor, by);
      if (settled.post?.status === 'published') change.emit('article:publish', anchor, by);
    }
    for (const { name, sha256 } of post.audience === 'staff' ? [] : post.content.files)
      change.emit('file:create', anchor, { ...by, detail: { name, sha256 } });
  }
  for (const [id, postId] of merged) {
    if (opened.has(id)) continue;
    const messageId = planned.find(({ post }) => post?.id === postId)?.settled.message.id ?? null;
    const detail = { into: `article:${threads.page(id)?.id}` };
    change.emit('article:merge', `article:${id}`, { actor: 'threading', messageId, detail });
  }
}
