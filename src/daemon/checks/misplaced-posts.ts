// Release 1.0.0 let labels, tags and headers put a queue's mail where more people read it. This finds those posts.
import type { QueueSettings } from '../../config/settings.js';
import { Decoder } from '../../jobs/decoding/decoder.js';
import { loadUncheckedPosts, type UncheckedPost } from '../../ledger/misplaced-posts.js';
import { loadRaw } from '../../ledger/raw-mail.js';
import type { Mail } from '../../mime/mail.js';
import { isNewMailToQueueAlone } from '../../planning/addressing.js';
import type { Section, Sections } from '../../planning/directory.js';
import { homeSection, mayWriteTo, namedSections } from '../../planning/queue-audience.js';
import { audienceOf } from '../../planning/section-audience.js';
import type { Site } from '../../site/site.js';

/** One line for each, with the command that moves it back. Run in this order, replies join their threads. */
export async function findMisplacedPosts(site: Site, queue: QueueSettings, sections: Sections): Promise<string[]> {
  const homes = [...namedSections(queue, sections), homeSection(queue, null, sections) ?? []].flat();
  const isTooWide = (home: Section, sectionId: number) => !mayWriteTo({ queue, home }, sectionId, sections);
  const sectionIds = sections.all.map(({ id }) => id).filter((id) => homes.some((home) => isTooWide(home, id)));
  if (sectionIds.length === 0) return [];
  const exceptRoutes = queue.lists.flatMap(({ id, section }) => {
    const home = homeSection(queue, section, sections);
    return home && audienceOf(home.id, sections).visibility === 'public' ? id : [];
  });

  const decoder = new Decoder({ blobs: site.settings.blobs, limits: site.settings.limits });
  const lines: string[] = [];
  const listedPages = new Set<number | null>();
  try {
    for (const post of await loadUncheckedPosts(site.db, { queue: queue.name, sectionIds, exceptRoutes })) {
      if (listedPages.has(post.pageId)) continue;
      const mayBeMeant = !post.isReply && (post.role === 'member' || post.role === 'associate');
      const hidesList = queue.lists.length > 0 && post.route?.includes(':');
      const mail = mayBeMeant || hidesList ? await readMail(site, decoder, post) : null;
      const list = queue.lists.find(({ id }) => id === (mail?.list?.id ?? post.route));
      const home = homeSection(queue, list?.section ?? null, sections);
      if (!home || !isTooWide(home, post.sectionId)) continue;
      const recipients = post.envelope?.to ?? [];
      if (mayBeMeant && mail && isNewMailToQueueAlone({ mail, queue, recipients, digest: null })) continue;
      const wasMovedOut = post.movedFrom.some((name) => !isTooWide(home, sections.find(name)?.id ?? post.sectionId));
      if (wasMovedOut) continue;
      // A page that may be meant may stay where it is, and then its comments must still be moved.
      const isUncertain = mayBeMeant && !mail;
      if (post.startedPage && !isUncertain) listedPages.add(post.pageId);
      lines.push(describe(post, home, sections, isUncertain));
    }
  } finally {
    await decoder.close();
  }
  return lines;
}

async function readMail({ db }: Site, decoder: Decoder, { messageId, envelope }: UncheckedPost): Promise<Mail | null> {
  const raw = await loadRaw(db, messageId);
  if (!raw) return null;
  const options = { arrivedAt: new Date(), recipients: envelope?.to ?? [], prefix: null, suffix: null };
  const [result] = await decoder.decode([{ ...options, raw, keepFiles: false }]);
  return result?.kind === 'decoded' ? result.reading.mail : null;
}

function describe(post: UncheckedPost, home: Section, sections: Sections, isUncertain: boolean): string {
  const { id, messageId, pageId, sectionId, startedPage } = post;
  const { visibility } = audienceOf(sectionId, sections);
  const section = `the ${visibility} section ${sections.byId(sectionId)?.name}`;
  const place = pageId === null ? `on ${section}` : `on article:${pageId} in ${section}`;
  const command = startedPage ? `pages move article:${pageId}` : `comments move comment:${id}`;
  const doubt = isUncertain
    ? '; a member wrote it and may have meant that, which cannot be told without its raw mail'
    : '';
  return `message ${messageId} is posted outside the queue’s audience, ${place}${doubt}; to move it back: postbag ${command} ${home.name}`;
}
