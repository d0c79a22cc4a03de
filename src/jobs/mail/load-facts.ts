// Loads, in a few statements, all that the planning of a batch can ask.

import { spellingsOf } from '../../config/address-spelling.js';
import type { Settings } from '../../config/settings.js';
import { loadPostedVersions } from '../../content/posted-versions.js';
import { loadSections } from '../../content/sections.js';
import { loadThreads } from '../../content/threads.js';
import { loadAlerts } from '../../content/ticket-alerts.js';
import { ticketSections } from '../../content/tickets.js';
import { loadUsers } from '../../content/users.js';
import { loadErasedOriginals } from '../../ledger/erase-messages.js';
import { loadCopies, loadSubjectLabels } from '../../ledger/outcomes.js';
import { loadAllowedSenders, loadSenderCounts } from '../../ledger/senders.js';
import { guessedAddresses } from '../../planning/addressing.js';
import type { Candidate } from '../../planning/candidate.js';
import { isFinal, withSameRoute } from '../../planning/copies.js';
import { Sections, type User } from '../../planning/directory.js';
import type { Facts } from '../../planning/facts.js';
import { countKey, SenderCounts } from '../../planning/sender-counts.js';
import { namedPages } from '../../planning/target.js';
import { Threads } from '../../planning/threads.js';
import { concernedAddresses, namedAddresses } from '../../planning/tickets/correspondents.js';
import type { Sql } from '../../storage/db.js';

export async function loadFacts(sql: Sql, settings: Settings, siteId: string, candidates: Candidate[]): Promise<Facts> {
  const senders = sendersOf(candidates);
  const copies = await loadCopies(
    sql,
    distinct(candidates, ({ mail }) => [mail.fingerprint]),
  );
  const counted = candidates.filter((candidate) => candidate.origin !== 'import');
  const keys = counted.length > 0 ? [...sendersOf(counted), ''] : [];
  const earliest = new Date(Math.min(Date.now(), ...counted.map((candidate) => candidate.receivedAt.getTime())));
  const counts = await loadSenderCounts(
    sql,
    keys.flatMap((key) => [countKey(key, true), countKey(key, false)]),
    earliest,
  );
  const sections = await loadSections(sql);
  const desks = ticketSections(sections);
  const forDesk = desks.length > 0 ? candidates : [];
  const named = distinct(forDesk, ({ mail }) => [...namedAddresses(mail), mail.tags.assign]);
  const known = {
    ...blankFacts(settings, siteId),
    ...userFacts(
      await loadUsers(sql, [
        ...senders,
        ...named,
        ...distinct(candidates, (each) => [each.mail.tags.author, ...guessedAddresses(each)]),
      ]),
    ),
  };
  return {
    ...known,
    sections,
    alerts: await loadAlerts(
      sql,
      distinct(forDesk, ({ mail }) => [mail.references[0]]),
    ),
    invited: new Set((await loadAllowedSenders(sql, senders)).map(({ queue, address }) => `${queue} ${address}`)),
    copies,
    erased: await loadErasedOriginals(
      sql,
      candidates.map(({ mail }) => mail),
    ),
    versions: await loadPostedVersions(
      sql,
      candidates.flatMap((each) =>
        withSameRoute(each, copies.get(each.mail.fingerprint) ?? []).some(isFinal) ? [] : each.mail,
      ),
    ),
    threads: await loadThreads(sql, {
      mailIds: distinct(candidates, ({ mail }) => [mail.messageId, mail.conversation?.id]),
      references: distinct(candidates, ({ mail }) =>
        mail.conversation?.isReply ? [...mail.references, mail.conversation.id] : mail.references,
      ),
      pageIds: candidates.flatMap(namedPages),
      senders,
      named: forDesk.flatMap((candidate) => concernedAddresses(candidate, known)),
      ticketSections: desks,
    }),
    subjectLabels: await loadSubjectLabels(
      sql,
      distinct(candidates, ({ mail }) => (mail.labels.some(({ place }) => place === 'subject') ? mail.references : [])),
    ),
    senderCounts: new SenderCounts(new Date(), counts),
  };
}

/** The facts of a site that has stored nothing. */
export function blankFacts({ wiki, limits, queues, mail }: Settings, siteId: string): Facts {
  return {
    siteId,
    now: new Date(),
    ownAddresses: [...queues.flatMap(({ addresses }) => addresses), ...(mail ? [mail.from] : [])],
    alerts: new Map(),
    wiki,
    limits,
    ...userFacts([]),
    sections: new Sections([]),
    invited: new Set(),
    copies: new Map(),
    erased: new Map(),
    versions: new Map(),
    threads: new Threads(),
    subjectLabels: new Map(),
    senderCounts: new SenderCounts(new Date()),
  };
}

export function userFacts(users: User[]): Pick<Facts, 'users' | 'usersByAddress'> {
  return { users, usersByAddress: new Map(users.flatMap((user) => user.addresses.map((address) => [address, user]))) };
}

export function sendersOf(candidates: Candidate[]): string[] {
  return distinct(candidates, ({ mail }) => [mail.from?.address, mail.list?.originalAuthor?.address]).flatMap(
    spellingsOf,
  );
}

function distinct(candidates: Candidate[], pick: (candidate: Candidate) => (string | null | undefined)[]): string[] {
  const found = new Set<string>();
  for (const candidate of candidates) for (const value of pick(candidate)) if (value) found.add(value);
  return [...found];
}
