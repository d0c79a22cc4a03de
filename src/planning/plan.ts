// The decision about one message. `explain` prints this same plan, so a dry run cannot differ from a real one.

import { spellingsOf } from '../config/address-spelling.js';
import { withPageTagsAsText } from '../mime/body/reread.js';
import type { Mail } from '../mime/mail.js';
import { hasRole } from './access.js';
import { admit } from './admission.js';
import { type Candidate, listOf } from './candidate.js';
import { findChangedCopy, isFinal, postedAt, withSameRoute } from './copies.js';
import { pickUser } from './directory.js';
import { type Copy, type Facts, LOOP_HEADER } from './facts.js';
import { readForSection } from './markup.js';
import { describeRule, findMatch, findSpamFlag } from './match-rules.js';
import { type AdmittedSender, whyForbidden } from './permission.js';
import { type Phrase, phrase } from './phrase.js';
import { describeTarget, type PostPlan, planPost } from './plan-post.js';
import { proofAdvice } from './proof-advice.js';
import { homeSection } from './queue-audience.js';
import { because, forLackOfProof, hold, type NotPosted, type Reason, reject } from './reasons.js';
import { FULLY_PROVEN, identify, provenUser, rightsOf, type Sender } from './sender.js';
import { chooseTarget, type FoundTarget, limitToTokenPage } from './target.js';

/** `candidate` has the mail as its section reads it, and `mail` is what of that is posted. */
export type Plan = (PostPlan | NotPosted) & { candidate: Candidate; mail: Mail; sender: Sender; steps: Phrase[] };

const LOOP = LOOP_HEADER.toLowerCase();

export function plan(decoded: Candidate, facts: Facts): Plan {
  const steps = [...decoded.screening];
  let sender = identify(decoded, facts.usersByAddress, steps);
  const candidate = withMarkupRead(decoded, sender, facts);
  if (sender.onlyForPage !== null) {
    sender = limitToTokenPage(sender, chooseTarget(candidate, sender, facts, []), facts.threads, steps);
  }
  const decision = refuseUnreadable(candidate, facts) ?? decideOnce(candidate, sender, facts, steps);
  if ('reason' in decision) steps.push(decision.reason.phrase);
  const mail = ('ticket' in decision && decision.ticket?.mail) || candidate.mail;
  return Object.assign(decision, { candidate, mail, sender, steps });
}

function withMarkupRead(candidate: Candidate, sender: Sender, { sections, alerts }: Facts): Candidate {
  const home = homeSection(candidate.queue, listOf(candidate)?.section ?? null, sections);
  const read = home ? readForSection(candidate.mail, provenUser(sender), home.id, sections) : candidate.mail;
  // In an answer to a customer, `<title>` is a line of code that they asked for.
  const mail = alerts.has(read.references[0] ?? '') ? withPageTagsAsText(read) : read;
  if (mail === candidate.mail) return candidate;
  return { ...candidate, mail: { ...mail, tags: { ...mail.tags, ...candidate.screenedTags } } };
}

function refuseUnreadable({ mail, exceeded, origin }: Candidate, { limits }: Facts): NotPosted | null {
  if (exceeded) return reject(because('limit_exceeded', exceeded, limits[exceeded]));
  const isFile = origin === 'import' || origin === 'maildir';
  if (isFile && mail.nonMailType) return reject(because('not_mail', mail.nonMailType));
  return mail.headers.length === 0 ? reject(because('not_mail', null)) : null;
}

function decideOnce(candidate: Candidate, sender: Sender, facts: Facts, steps: Phrase[]): PostPlan | NotPosted {
  const copies = (facts.copies.get(candidate.mail.fingerprint) ?? []).filter((copy) => copy.id !== candidate.id);
  const earlier = withSameRoute(candidate, copies);
  const final = earlier.find(isFinal);
  if (final) return duplicateOf(final);

  const decision = filterOut(candidate, facts) ?? decide(candidate, sender, facts, steps);
  const original = 'reason' in decision ? earlier[0] : postedAt(decision.target, copies, facts.threads);
  if (original) return duplicateOf(original);
  if ('reason' in decision) return decision;

  const erased = facts.erased.get(candidate.mail.fingerprint);
  if (erased) return { ...duplicateOf({ id: erased }), changedCopy: { of: erased, isBetter: false } };

  const versions = facts.versions.get(candidate.mail.messageId ?? '') ?? [];
  const changed = findChangedCopy(candidate, decision.target, versions, facts.threads);
  if (!changed) return decision;
  steps.push(
    changed.isBetter
      ? phrase('It is a better copy of message {id}, whose post gets its words.', { id: changed.copy.id })
      : phrase('It differs from message {id} only in what was changed on its way.', { id: changed.copy.id }),
  );
  return { ...duplicateOf(changed.copy), changedCopy: { of: changed.copy.id, isBetter: changed.isBetter } };
}

function duplicateOf(copy: Pick<Copy, 'id'>): NotPosted {
  return { outcome: 'duplicate', reason: because('duplicate', copy.id) };
}

/** Stops mail that is not content, or is not for this queue, whoever sent it. */
function filterOut({ mail, queue, objection, release, digest }: Candidate, { siteId }: Facts): NotPosted | null {
  if (release) return null;
  if (objection?.kind === 'ignore') return { outcome: 'ignored', reason: because('command', objection.reason) };
  if (objection) {
    const reason = because('screened', objection.processor, objection.reason);
    return objection.kind === 'hold' ? hold(reason) : reject(reason);
  }
  if (mail.headers.some(({ name, value }) => name === LOOP && value === siteId)) {
    return { outcome: 'ignored', reason: because('own_mail') };
  }
  if (mail.report) return { outcome: 'report', reason: because('report', mail.report.kind) };
  // The messages in a digest lack its headers, and the digest has been matched for them.
  if (queue.match && !digest && !findMatch(mail, queue.match)) {
    return reject(because('no_match', describeRule(queue.match)));
  }
  return null;
}

function decide(candidate: Candidate, sender: Sender, facts: Facts, steps: Phrase[]): PostPlan | NotPosted {
  const { mail, queue, release } = candidate;
  const target = chooseTarget(candidate, sender, facts, steps);
  const invited = spellingsOf(sender.mailbox?.address ?? '').some((each) => facts.invited.has(`${queue.name} ${each}`));
  const namesTarget =
    (target.by !== 'queue' && target.by !== 'list') || (target.kind === 'section' && !!target.diverted);

  if (release) steps.push(phrase('{by} released the message.', { by: release.by }));
  const admission = release ? { as: 'sender' as const } : admit(candidate, sender, { invited, namesTarget }, steps);
  if ('reason' in admission) return admission;
  const suspicious = release ? null : holdSuspicious(candidate, sender, facts);
  if (suspicious) return suspicious;
  if (mail.digest.length > 0 && admission.as === 'sender') {
    return { outcome: 'ignored', reason: because('digest_split', mail.digest.length) };
  }

  if (target.kind === 'missing') return hold(because('target_missing', target.name));
  steps.push(describeTarget(target));
  const admitted = { sender, admission, queue };
  const forbidden = release ? null : checkRights(candidate, admitted, target, facts);
  if (forbidden) return hold(forbidden);

  const named = mail.tags.author;
  const author = named && mayNameAuthor(sender) ? pickUser(facts.users, named) : null;
  if (named && !author && !release) return hold(because('author_missing', named));
  return planPost(candidate, { admitted, target, author }, facts, steps);
}

function mayNameAuthor(sender: Sender): boolean {
  return hasRole(rightsOf(sender), 'associate');
}

/** Null when the sender may do what the mail asks. */
function checkRights(candidate: Candidate, admitted: AdmittedSender, target: FoundTarget, facts: Facts): Reason | null {
  const { mail } = candidate;
  const against = (sender: Sender) =>
    whyForbidden({ ...admitted, sender }, target, facts.sections) ??
    (mail.tags.author && !mayNameAuthor(sender) ? because('author_forbidden') : null);
  const { sender } = admitted;
  const reason = against(sender);
  if (!reason || !sender.mailbox || mail.ambiguousFrom || against({ ...sender, ...FULLY_PROVEN })) return reason;
  return forLackOfProof(reason, sender.mailbox.address, proofAdvice(candidate, sender));
}

function holdSuspicious(candidate: Candidate, sender: Sender, { senderCounts, limits }: Facts): NotPosted | null {
  const flag = findSpamFlag(candidate.mail, candidate.queue.holdSpam);
  if (flag) return hold(because('spam', flag));
  const count = senderCounts.around(candidate, sender);
  if (count === null || count < limits.senderPerHour) return null;
  return hold(because('rate_limited', sender.mailbox?.address ?? '<>', limits.senderPerHour));
}
