// Stores what a batch of mail did to tickets, and queues the answers and alerts that follow, in the same transaction.
import type { Change } from '../content/change.js';
import { saveTickets } from '../content/tickets.js';
import type { Settled } from '../site/feature.js';
import type { Site } from '../site/site.js';
import { type Occasion, queueAlerts, queueHandOver } from './alerts.js';
import { queueAnswer } from './answers.js';
import { saveDirectDeliveries, saveRoles } from './deliveries.js';
import { emitTicketEvents } from './events.js';
import { recordBounces } from './failed-answers.js';
import { queueNotAssignedNotice, queueNotSentNotice } from './notices.js';
import { withOpenedTickets } from './opened-ticket.js';

/** Older mail is a backlog from before the desk was set up, and nobody wants an alert for each of those. */
const MAX_ALERT_AGE_MS = 14 * 86_400_000;

export async function recordTicketMail(change: Change, site: Site, batch: Settled[]): Promise<void> {
  const { tx } = change;
  await recordBounces(change, site, batch);
  const entries = batch.flatMap(({ message, post, ticket, read }) =>
    post?.pageId && ticket && read ? { message, postId: post.id, pageId: post.pageId, ticket, read } : [],
  );
  if (entries.length === 0) return;
  await saveTickets(tx, new Map(entries.map(({ pageId, ticket }) => [pageId, ticket.after])));
  await saveRoles(
    tx,
    entries.map(({ postId, ticket, read }) => ({
      postId,
      role: ticket.post.role,
      isTrimmed: ticket.mail !== read.mail,
      forwardedSubject: ticket.forwardedSubject,
    })),
  );
  await saveDirectDeliveries(
    tx,
    entries.flatMap(({ postId, ticket: { delivery } }) =>
      delivery && !delivery.relay ? { postId, to: delivery.to } : [],
    ),
  );

  for (const { message, postId, pageId, ticket, read } of entries) {
    const { before, after, post } = ticket;
    const cause = { actor: read.sender.mailbox?.address ?? null, messageId: message.id };
    emitTicketEvents(change, pageId, { before, after, answerPost: post.role === 'answer' ? postId : null }, cause);
  }

  const mailed = entries.filter(({ message }) => site.settings.mail && message.origin !== 'import' && !message.replay);
  const occasions: Occasion[] = [];
  for (const { message, postId, ticket, opened } of await withOpenedTickets(tx, mailed)) {
    const { after, post, delivery, notSent, notAssigned } = ticket;
    if (delivery?.relay) await queueAnswer(tx, site, opened, { ...delivery, postId, messageId: message.id });
    const agent = opened.staff.find(({ id }) => id === post.userId);
    const cause = agent && { agent, messageId: message.id, mail: ticket.mail };
    if (cause && notSent) await queueNotSentNotice(tx, site, opened, { ...cause, why: notSent });
    if (cause && notAssigned) await queueNotAssignedNotice(tx, site, opened, { ...cause, why: notAssigned });
    if (message.release || Date.now() - message.receivedAt.getTime() < MAX_ALERT_AGE_MS) {
      const userId = post.newOwnerId;
      // The alert of a mail that staff forward is itself the customer's last mail.
      if (post.role !== 'customer' && userId !== null && userId !== post.userId && after.state === 'open') {
        // A hand-over depends on which alerts the new owner has had.
        await queueAlerts(tx, site, occasions.splice(0));
        await queueHandOver(tx, site, opened, { userId, messageId: message.id });
      }
      occasions.push({ opened, postId, role: post.role, messageId: message.id });
    }
  }
  await queueAlerts(tx, site, occasions);
}
