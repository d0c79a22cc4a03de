// What each term of a query asks of a post, for one reader. The SQL is on `posts p`, `pages g` and `post_bodies b`.
import pg from 'pg';
import { spellingsOf } from '../config/address-spelling.js';
import { isAmong, readPermissionsOf } from '../content/read-permissions.js';
import { findUser } from '../content/users.js';
import type { Mailbox } from '../mime/mail.js';
import { type Phrase, phrase } from '../planning/phrase.js';
import type { Sql } from '../storage/db.js';
import { Field, type Pattern } from './field.js';
import { PREFIX } from './index-terms.js';
import type { Filter, Term, TextTerm } from './query.js';
import { parseRecipients } from './recipients.js';
import type { SearchScope } from './scope.js';
import type { SearchedPost } from './searched-post.js';
import { stemmerFor } from './stemming.js';
import { hasStems, hasWords } from './ts-query.js';
import { foldForSearch } from './words.js';

/** A post meets a condition if `sufficient` holds for it, or if it passes `check`. */
export interface Condition {
  /** SQL that holds for every post that meets the condition. */
  necessary: string;
  sufficient: string;
  check?(post: SearchedPost): boolean;
  /** Set when the term cannot find anything. */
  hint?: Phrase;
}

const SECTION = 'coalesce(g.section_id, p.section_id)';
const HAS_FILE = 'exists (select from files where post_id = p.id)';

const exactly = (sql: string): Condition => ({ necessary: sql, sufficient: sql });
const checked = (necessary: string, check: Condition['check']): Condition => ({
  necessary,
  sufficient: 'false',
  check,
});
const impossible = (hint: Phrase): Condition => ({ ...exactly('false'), hint });

export async function conditionOf(sql: Sql, scope: SearchScope, term: Term): Promise<Condition> {
  if (term.kind !== 'text') return filterCondition(sql, scope, term);
  if (term.field === 'from') return fromCondition(sql, scope, term);
  if (term.field === 'to') return toCondition(sql, scope, term);
  const { index } = scope;
  if (term.field === 'filename') {
    const necessary = `(${hasStems(term, '', index)} and ${HAS_FILE})`;
    return checked(necessary, (post) => post.fileNames.some((name) => name.has(term)));
  }
  if (term.field === 'subject') {
    // Release 1.0.0 indexed a subject's words without a prefix.
    return checked(hasStems(term, index.hasStalePosts ? '' : PREFIX.subject, index), (post) => post.subject.has(term));
  }
  const inText = checked(hasStems(term, '', index), (post) => post.has(term));
  const isPlainWord = term.match === 'stem' && /^\p{L}{1,30}$/u.test(term.typed);
  // The index alone answers for such a word, except that it has words that are hidden from a signed-out reader.
  if (isPlainWord && index.languages.length === 1 && !index.hasStalePosts && !scope.hidesAddresses)
    return exactly(inText.necessary);
  const others = [exactly(isAmong('b.post_id', await findByMessageId(sql, term.typed)))];
  if (/@|\w\.\w/.test(term.typed) && !scope.hidesAddresses) {
    others.push(addressCondition(scope, term, 'author'), addressCondition(scope, term, 'recipients'));
    others.push(await customerCondition(sql, scope, term));
  }
  return anyOf([inText, ...others]);
}

function anyOf(conditions: Condition[]): Condition {
  return {
    necessary: `(${conditions.map(({ necessary }) => necessary).join(' or ')})`,
    sufficient: `(${conditions.map(({ sufficient }) => sufficient).join(' or ')})`,
    check: (post) => conditions.some(({ check }) => check?.(post)),
  };
}

async function filterCondition(sql: Sql, scope: SearchScope, filter: Filter): Promise<Condition> {
  const { sections, permissions, ticketSectionIds } = scope;
  switch (filter.kind) {
    case 'after':
    case 'before':
      return exactly(`p.date ${filter.kind === 'after' ? '>=' : '<'} '${filter.time.toISOString()}'`);
    case 'has-file':
      return exactly(HAS_FILE);
    case 'section': {
      // `permissions` may be narrowed to one section, and the others still exist for this reader.
      const { sectionIds } = readPermissionsOf(scope.user, sections);
      const readable = sections.all.filter(({ id }) => sectionIds.includes(id));
      const section =
        readable.find((each) => each === sections.find(filter.value)) ??
        readable.find(({ title }) => foldForSearch(title) === foldForSearch(filter.value));
      if (!section) return impossible(phrase('There is no section “{name}”.', { name: filter.value }));
      const ids = permissions.sectionIds.filter((id) => sections.lineage(id).includes(section));
      return exactly(isAmong(SECTION, ids));
    }
  }
  if (ticketSectionIds.length === 0) {
    return impossible(phrase('“{operator}:” finds tickets, and only for their staff.', { operator: filter.kind }));
  }
  const onTicket = (condition: string) =>
    exactly(
      `(${isAmong('g.section_id', ticketSectionIds)} and g.id in (select page_id from tickets where ${condition}))`,
    );
  if (filter.kind === 'state') return onTicket(`state = ${pg.escapeLiteral(filter.value)}`);
  if (/^(?:none|nobody)$/i.test(filter.value)) return onTicket('owner_id is null');
  const ownerId = /^me$/i.test(filter.value) ? permissions.userId : (await findUser(sql, filter.value))?.id;
  if (ownerId) return onTicket(`owner_id = ${ownerId}`);
  return impossible(phrase('There is no user “{name}”. Write a nick, owner:me or owner:none.', { name: filter.value }));
}

async function fromCondition(sql: Sql, scope: SearchScope, term: TextTerm): Promise<Condition> {
  const byAddress = anyOf([addressCondition(scope, term, 'author'), await customerCondition(sql, scope, term)]);
  if (term.typed.includes('@')) {
    if (addressSectionsFor(scope, term).length > 0) return byAddress;
    return impossible(phrase('Only staff can search by address. Search for the person’s name.'));
  }
  const necessary = orUnindexed(scope, hasWords(term, PREFIX.authorName));
  const nameWords = namePatterns(term);
  return anyOf([checked(necessary, (post) => nameWords.every((word) => post.authorName.has(word))), byAddress]);
}

async function toCondition(sql: Sql, scope: SearchScope, term: TextTerm): Promise<Condition> {
  if (addressSectionsFor(scope, term).length === 0) return impossible(phrase('Only staff can search by recipient.'));
  const answerIds = await findOnTickets(sql, scope, term, {
    column: 'd.post_id',
    join: 'join posts p on p.page_id = g.id join ticket_deliveries d on d.post_id = p.id and d.recipient = any($1)',
  });
  return anyOf([addressCondition(scope, term, 'recipients'), exactly(isAmong('b.post_id', answerIds))]);
}

/** A ticket that a form or a forward opened has a customer who is not the author of any post. */
async function customerCondition(sql: Sql, scope: SearchScope, term: TextTerm): Promise<Condition> {
  return exactly(isAmong('b.post_id', await findOnTickets(sql, scope, term, { column: 'g.opener_id', join: '' })));
}

async function findOnTickets(sql: Sql, scope: SearchScope, term: TextTerm, posts: { column: string; join: string }) {
  const addresses = wholeAddressIn(term);
  if (!addresses || scope.ticketSectionIds.length === 0) return [];
  const { rows } = await sql.query<{ id: number }>(
    `select ${posts.column} as id from tickets t join pages g on g.id = t.page_id ${posts.join}
     where t.customer = any($1) and ${isAmong('g.section_id', scope.ticketSectionIds)}`,
    [addresses],
  );
  return rows.map(({ id }) => id);
}

/** A whole address must be equal. Anything else may be a part of one, or a recipient's name. */
function addressCondition(scope: SearchScope, term: TextTerm, whose: 'author' | 'recipients'): Condition {
  const sectionIds = addressSectionsFor(scope, term);
  if (sectionIds.length === 0) return exactly('false');
  const addresses = wholeAddressIn(term);
  const field = (text: string | null) => new Field(stemmerFor(''), () => text ?? '');
  const nameWords = namePatterns(term);
  const matches = ({ address, name }: Mailbox) =>
    addresses
      ? addresses.includes(address)
      : field(address).has(term) || nameWords.every((word) => field(name).has(word));
  const indexed = hasWords(term, whose === 'author' ? PREFIX.authorAddress : PREFIX.recipient);
  const necessary = term.field === 'from' ? orUnindexed(scope, indexed) : indexed;
  return checked(`(${necessary} and ${isAmong(SECTION, sectionIds)})`, ({ stored }) => {
    const author = { address: stored.author.address ?? '', name: null };
    return (
      sectionIds.includes(stored.sectionId) &&
      (whose === 'author' ? [author] : parseRecipients(stored.recipients)).some(matches)
    );
  });
}

/** Everyone may look for an address of their own. */
function addressSectionsFor(scope: SearchScope, term: TextTerm): number[] {
  const isOwn = wholeAddressIn(term)?.some((address) => scope.ownAddresses.includes(address));
  return isOwn ? scope.permissions.sectionIds : scope.addressSectionIds;
}

/** Its spellings, or null if the term is not one whole address. */
function wholeAddressIn({ typed }: TextTerm): string[] | null {
  const address = /(?:^|<)([^\s@<>*]+@[^\s@<>*]+\.[^\s@<>*]+)>?$/.exec(typed)?.[1];
  return address ? spellingsOf(address.toLowerCase()) : null;
}

/** In any order, since "Ada Lovelace" is also written "Lovelace, Ada". */
function namePatterns({ words, match }: TextTerm): Pattern[] {
  return words.map((word, at) => ({ words: [word], match: at === words.length - 1 ? match : 'exact' }));
}

/** Release 1.0.0 did not index authors. */
function orUnindexed({ index }: SearchScope, condition: string): string {
  return index.hasStalePosts ? `(${condition} or b.recipients is null)` : condition;
}

/** A Message-ID needs no term, since threading and the ledger have it in their indexes. */
async function findByMessageId(sql: Sql, typed: string): Promise<number[]> {
  if (!/[@<]/.test(typed)) return [];
  const { rows } = await sql.query<{ id: number }>(
    `select p.id from messages m join posts p on p.message_id = m.id where m.mail_id = $1
     union select p.id from thread_links l join posts p using (page_id, mail_id) where l.mail_id = $1`,
    [/<([^<>]+)>/.exec(typed)?.[1] ?? typed.replace(/^(?:message-id|mid|id):/i, '')],
  );
  return rows.map(({ id }) => id);
}
