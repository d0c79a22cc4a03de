// Settings of a queue that work, but probably not as the operator expects.
import { nearMatch } from '../../config/problems.js';
import type { QueueSettings, Settings } from '../../config/settings.js';
import type { Section, Sections } from '../../planning/directory.js';
import { policyOf } from '../../planning/section-kinds.js';
import { queuesFor } from '../../sources/listener/routing.js';

export function queueWarnings(queue: QueueSettings, settings: Settings, sections: Sections): string[] {
  const used = new Set([queue.section, ...queue.namedSections, ...queue.reach]);
  return [
    ...[...used].map((name) => sectionWarning(name, queue, settings, sections)),
    draftsWarning(queue, settings, sections),
    proofWarning(queue),
    replyWarning(queue, settings),
  ].filter((warning) => warning !== null);
}

/** A section that a queue names is created at the first start, so a mistyped one exists by now, as it was created. */
function sectionWarning(name: string, queue: QueueSettings, settings: Settings, sections: Sections): string | null {
  const declared = new Set(settings.sections.map((section) => section.name.toLowerCase()));
  const isSetUp = (section: Section) => declared.has(section.name.toLowerCase()) || !hasDefaults(section);
  const section = sections.find(name);
  if (section && isSetUp(section)) return null;
  const meant = nearMatch(
    name,
    sections.all.filter(isSetUp).map((each) => each.name),
  );
  const publishes = queue.autoPublish || settings.wiki;
  const isBuiltIn = name === 'inbox' && !queue.namedSections.includes(name);
  if (section && !meant && (publishes || isBuiltIn)) return null;
  const effect = section
    ? `its mail ${publishes ? 'goes' : 'becomes drafts'} in a new section for members`
    : 'no section has that name';
  const advice = meant ? `did you mean "${meant}"?` : 'declare it there';
  return `the section "${name}" is not under "sections", so ${effect}; ${advice}`;
}

function hasDefaults({ name, title, parentId, visibility, autoPublish, locked }: Section): boolean {
  return title === name && parentId === null && visibility === 'members' && !autoPublish && !locked;
}

function draftsWarning(queue: QueueSettings, { wiki }: Settings, sections: Sections): string | null {
  const section = sections.find(queue.section);
  if (!section || policyOf(section.id, sections).layout !== 'thread') return null;
  if (queue.autoPublish || wiki || section.autoPublish) return null;
  return `threads in the list archive "${section.name}" stay drafts, which its readers cannot see; give it autoPublish: true`;
}

function proofWarning({ verify, authservIds, allowed }: QueueSettings): string | null {
  if (verify === 'none' || authservIds.length > 0) return null;
  const fate = allowed.includes('anyone') ? 'posted as unverified' : 'held';
  return `mail without a DKIM signature is ${fate}; name your mail server in authservIds`;
}

/** A signed reply address puts its own detail in place of any `+detail`, and so may lead elsewhere. */
function replyWarning(queue: QueueSettings, { mail, queues }: Settings): string | null {
  if (!mail || queue.noReply) return null;
  const [own] = queue.addresses;
  const replyTo = (own ?? mail.from).replace(/(\+[^@]*)?@/, '+article-ID-TOKEN@');
  const reached = queuesFor(replyTo, queues);
  if (reached.includes(queue)) return null;
  const fate = reached[0] ? `reaches the queue "${reached[0].name}"` : 'no queue has as its address';
  const advice = own ? 'a first "address" without "+"' : 'an "address"';
  return `replies to its answers go to ${replyTo}, which ${fate}; give it ${advice}, or the option no_reply`;
}
