// Who a mail is from, and how sure that is.
import type { Mailbox } from '../mime/mail.js';
import { type Candidate, listOf, needsProof } from './candidate.js';
import type { User } from './directory.js';
import { type Phrase, phrase } from './phrase.js';

export interface Sender {
  mailbox: Mailbox | null;
  /** The user whose address the mail claims. Only a proven sender has that user's rights. */
  claimed: User | null;
  proven: boolean;
}

export function identify(candidate: Candidate, users: ReadonlyMap<string, User>, steps: Phrase[]): Sender {
  const proven = isProven(candidate, steps);
  const mailbox = recoverAuthor(candidate, proven, steps) ?? candidate.mail.from;
  return { mailbox, claimed: users.get(mailbox?.address ?? '') ?? null, proven };
}

export function rightsOf(sender: Sender): User | null {
  return sender.proven ? sender.claimed : null;
}

function isProven({ mail, queue, origin, proof, release, digest }: Candidate, steps: Phrase[]): boolean {
  const conclude = (proven: boolean, step: Phrase) => {
    steps.push(step);
    return proven;
  };
  if (!mail.from) return conclude(false, phrase('The message has no From address.'));
  const { address } = mail.from;
  if (release?.vouched) return conclude(true, phrase('{by} vouched for {address}.', { by: release.by, address }));
  if (mail.ambiguousFrom) return conclude(false, phrase('The message names several senders.'));
  if (origin === 'import') return conclude(true, phrase('An import trusts its files: from {address}.', { address }));
  if (queue.verify === 'none') return conclude(true, phrase('The queue asks no proof: from {address}.', { address }));
  if (digest?.vouched) return conclude(true, phrase('A trusted list vouches for {address}.', { address }));
  const detail = proof?.detail ?? '';
  return proof?.proven
    ? conclude(true, phrase('The sender {address} is proven. {detail}', { address, detail }))
    : conclude(false, phrase('The sender {address} is not proven. {detail}', { address, detail }));
}

function recoverAuthor(candidate: Candidate, proven: boolean, steps: Phrase[]): Mailbox | null {
  const author = candidate.mail.list?.originalAuthor;
  if (!author || !speaksForTrustedList(candidate, proven)) return null;
  steps.push(phrase('The trusted list names {address} as the author.', { address: author.address }));
  return author;
}

/** Anyone can type a List-Id, so where proof counts it must be the list's own address that is proven. */
export function speaksForTrustedList(candidate: Candidate, proven: boolean): boolean {
  const list = listOf(candidate);
  if (!list?.trusted) return false;
  if (!proven || !needsProof(candidate)) return proven;
  return isAddressOfList(candidate.mail.from?.address ?? '', list.id);
}

// RFC 2919 §2: a List-Id is the list's name before a domain, which is in practice its address's or one below it.
function isAddressOfList(address: string, listId: string): boolean {
  const at = address.lastIndexOf('@');
  const name = address.slice(0, at).replace(/(-request|-bounces|\+digest)$/, '');
  return listId.startsWith(`${name}.`) && listId.endsWith(`.${address.slice(at + 1)}`);
}
