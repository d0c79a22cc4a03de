import type { OAuthSettings, QueueSettings, SourceSettings } from '../config/settings.js';
import type { Intake } from '../ledger/intake.js';
import { openVault } from '../ledger/site.js';
import type { Site } from '../site/site.js';
import { openSource } from '../sources/open.js';
import type { Source } from '../sources/source.js';

export type FetchedQueue = QueueSettings & { source: SourceSettings };

export function isFetched(queue: QueueSettings): queue is FetchedQueue {
  return queue.source !== null;
}

/** A queue's source, with its way to sign in. It does not connect yet. */
export async function openMailbox(site: Site, queue: FetchedQueue, intake: Intake): Promise<Source> {
  const { settings, blobs } = site;
  const { source, name } = queue;
  const signsIn = source.protocol !== 'maildir' && source.oauth;
  return openSource(source, {
    queue,
    intake,
    blobs,
    maxBytes: settings.limits.messageBytes,
    log: site.log.child({ queue: name }),
    debug: settings.debug,
    accessToken: signsIn
      ? await tokensFor(site, { oauth: signsIn, name, protocol: source.protocol, user: source.user })
      : null,
  });
}

async function tokensFor(
  { db }: Site,
  account: { oauth: OAuthSettings; name: string; protocol: 'imap' | 'pop3'; user: string | null },
) {
  const { createAccessToken } = await import('../sources/oauth/access-token.js');
  return createAccessToken({ ...account, vault: openVault(db) });
}
