// Where a mail asks to go: by its label, its tags, its thread, or else to the queue's section.
import { type Anchor, parseAnchor } from './anchor.js';
import { type Candidate, listOf } from './candidate.js';
import type { Section, Sections } from './directory.js';
import type { Thread, Threads } from './threads.js';

export type Target =
  /** A new page. */
  | { kind: 'section'; by: 'tag' | 'list' | 'queue'; section: Section }
  | { kind: 'section_comment'; by: 'label'; section: Section }
  /** A post on a page. `related` are the other pages that the mail's headers tie to it. */
  | { kind: 'page'; by: 'label' | 'tag' | 'thread'; page: Thread; related: Thread[] }
  | { kind: 'missing'; by: 'label' | 'tag' | 'queue'; name: string };

export type FoundTarget = Exclude<Target, { kind: 'missing' }>;

export function chooseTarget(candidate: Candidate, sections: Sections, threads: Threads): Target {
  const asked = askedTarget(candidate, sections, threads);
  // A person who releases mail for a target that is gone sends it where it would have gone without one.
  const overruled = asked?.kind === 'missing' && candidate.release?.to === null;
  if (asked && !overruled) return asked;

  const listSection = listOf(candidate)?.section;
  const name = listSection ?? candidate.queue.section;
  const home = sections.find(name);
  if (!home) return { kind: 'missing', by: 'queue', name };
  // Each list's archive is whole by itself, so mail routed by its list never follows a thread out of its section.
  const thread = findThread(candidate, threads, home, { mayLeave: !listSection });
  return thread ?? { kind: 'section', by: listSection ? 'list' : 'queue', section: home };
}

export function anchorOf(target: FoundTarget): Anchor {
  return target.kind === 'page' ? `article:${target.page.id}` : `section:${target.section.id}`;
}

export function sectionIdOf(target: FoundTarget): number {
  return target.kind === 'page' ? target.page.sectionId : target.section.id;
}

/** The pages that a mail names, which have to be loaded before it is planned. */
export function namedPages({ mail, release }: Candidate): number[] {
  const anchors = [release?.to, mail.label, mail.tags.anchor].map((name) => (name ? parseAnchor(name) : null));
  return anchors.flatMap((anchor) => (anchor?.kind === 'article' ? [anchor.id] : []));
}

function askedTarget({ mail, release }: Candidate, sections: Sections, threads: Threads): Target | null {
  const named = (name: string, by: 'label' | 'tag'): Target => {
    const anchor = parseAnchor(name);
    const page = anchor?.kind === 'article' ? threads.page(anchor.id) : null;
    if (page) return { kind: 'page', by, page, related: [] };
    const section = sections.find(name);
    if (!section) return { kind: 'missing', by, name };
    return by === 'label' ? { kind: 'section_comment', by, section } : { kind: 'section', by, section };
  };
  if (release?.to) return named(release.to, 'tag');
  if (mail.label) return named(mail.label, 'label');
  if (mail.tags.anchor) {
    // A bare number could be a page's or a section's, and a wrong guess could make the mail public.
    const name = mail.tags.anchor;
    return /^\d+$/.test(name) ? { kind: 'missing', by: 'tag', name } : named(name, 'tag');
  }
  if (!mail.tags.section) return null;
  const section = sections.find(mail.tags.section);
  return section ? { kind: 'section', by: 'tag', section } : { kind: 'missing', by: 'tag', name: mail.tags.section };
}

function findThread(
  { mail }: Candidate,
  threads: Threads,
  home: Section,
  options: { mayLeave: boolean },
): Target | null {
  const related = new Set<Thread>();
  let elsewhere: Thread | undefined;
  for (const id of mail.references) {
    const links = threads.leadsTo(id);
    const placed = links.filter((link) => link.kind === 'placed');
    const present = (placed.length > 0 ? placed : links).filter((link) => link.kind !== 'expected');
    // Different mails may share a Message-ID. A reply goes to one of them, and does not join them.
    const parent = present.find((link) => link.page.sectionId === home.id) ?? present[0];
    if (parent) related.add(parent.page);
    elsewhere ??= parent?.page;
    if (placed.length > 0) break;
    for (const link of links) if (link.kind === 'expected') related.add(link.page);
  }
  for (const page of threads.expecting(mail)) related.add(page);

  const pages = [...related];
  const page = pages.find((each) => each.sectionId === home.id) ?? (options.mayLeave ? elsewhere : undefined);
  return page ? { kind: 'page', by: 'thread', page, related: pages.filter((each) => each !== page) } : null;
}
