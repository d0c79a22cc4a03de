// Which pages become one when a mail shows that they are the same thread.
import type { Mail } from '../mime/mail.js';
import type { PageStatus } from './access.js';
import type { FoundTarget } from './target.js';
import type { Joining, Thread, Threads } from './threads.js';

/** Null when the mail opens a page of its own. `mayTouch` says whether the sender could post to a page by its thread. */
export function chooseJoining(
  mail: Mail,
  target: Exclude<FoundTarget, { kind: 'section_comment' }>,
  context: { threads: Threads; newStatus: PageStatus; mayTouch: (page: Thread) => boolean },
): Joining | null {
  const { threads, newStatus, mayTouch } = context;
  // A merge never crosses sections, and never publishes a draft or hides what was published.
  const alike = (pages: Thread[], model: Pick<Thread, 'sectionId' | 'status'>) =>
    pages.filter((page) => page.sectionId === model.sectionId && page.status === model.status && mayTouch(page));

  if (target.kind === 'page' && target.by === 'thread') {
    const pages = [target.page, ...alike(target.related, target.page)];
    const page = pages.find(isPinned) ?? oldest(pages) ?? target.page;
    return { page, absorbed: pages.filter((each) => each !== page && !isPinned(each)) };
  }

  // A mail that is placed by hand gathers only the pages that its own early replies opened.
  const early = threads
    .expecting(mail)
    .filter((page) => !isPinned(page) && page.opener.refs.some((id) => id === mail.messageId));
  if (target.kind === 'page') {
    return { page: target.page, absorbed: alike(early, target.page).filter((page) => page !== target.page) };
  }
  const pages = alike(early, { sectionId: target.section.id, status: newStatus });
  const page = oldest(pages);
  return page ? { page, absorbed: pages.filter((each) => each !== page) } : null;
}

function isPinned(page: Thread): boolean {
  return page.placedBy !== null || page.locked;
}

function oldest(pages: Thread[]): Thread | undefined {
  return pages.toSorted((a, b) => a.id - b.id)[0];
}
