// The last step of an erasure: an address, in any table that a migration made, processors' tables included.
import { randomBytes } from 'node:crypto';
import type { Sql } from '../storage/db.js';
import { listTables, migratedNames, nameOf, quoted, type Table } from './catalogue.js';
import { MAIL_EFFECT } from './outbox.js';

/** A row of these is about something else, and only loses the address. A row of any other is theirs if a column is. */
const ABOUT_OTHERS = new Set([
  'messages',
  'events',
  'actions',
  'effects',
  'posts',
  'files',
  'sections',
  'users',
  'categories',
]);

const SPARED = new Set([
  // What other people wrote.
  ...['post_bodies.text', 'post_bodies.html', 'posts.title', 'posts.introduction', 'posts.excerpt', 'messages.subject'],
  // Where a mailbox was left, and its credentials. An operator's own address may be in their names.
  ...['cursors.mailbox', 'cursors.cursor', 'receipts.mailbox', 'receipts.key', 'vault.name', 'vault.value'],
]);

const TEXTUAL = /^(text|character|json|citext)/;

/** These say who did something to a row that is someone else's. */
const NAMES_AN_ACTOR = /(^|_)(by|actor)$/;

/** A regular expression for any of the addresses, though not inside a longer one. In JSON it may follow a `\n`. */
export function mentionOf(addresses: string[]): string {
  const any = addresses.map((address) => address.replace(/[!-/:-@[-^`{-~]/g, '\\$&')).join('|');
  return String.raw`(?:(?<![\w.+%-])(?<!\w')|(?<=\\[nrt]))(?:${any})(?![\w-]|\.\w)`;
}

export interface Mentions {
  /** The rows deleted or changed, by table. */
  rows: Record<string, number>;
  /** The tables that name the person and that no migration made. They may be another program's, and are left alone. */
  otherTables: string[];
}

export async function eraseMentions(tx: Sql, addresses: string[]): Promise<Mentions> {
  const found: Mentions = { rows: {}, otherTables: [] };
  const ours = await migratedNames(tx);
  // One for each address, so that keys which were apart stay so, and those that matched still do.
  const standIns = new Map(addresses.map((each) => [each, `erased-${randomBytes(4).toString('hex')}@erased.invalid`]));
  for (const whole of await listTables(tx)) {
    const label = whole.schema === null ? whole.name : `${whole.schema}.${whole.name}`;
    const columns = whole.columns.filter(({ name, type }) => TEXTUAL.test(type) && !SPARED.has(`${label}.${name}`));
    const table = { ...whole, columns };
    if (columns.length === 0) continue;
    if (ours.has(table.name)) {
      let count = ABOUT_OTHERS.has(label) ? 0 : await deleteTheirs(tx, table, addresses);
      for (const [address, standIn] of standIns) count += await replace(tx, table, address, standIn);
      if (count > 0) found.rows[label] = count;
    } else if (await anyMention(tx, table, addresses)) {
      found.otherTables.push(label);
    }
  }
  return found;
}

/** In the "C" collation of many columns, letter case ends at ASCII. */
const textOf = (column: string) => `${quoted(column)}::text collate "default"`;

async function deleteTheirs(tx: Sql, table: Table, addresses: string[]): Promise<number> {
  const keys = table.columns.filter(({ name }) => !NAMES_AN_ACTOR.test(name));
  if (keys.length === 0) return 0;
  const isTheirs = keys.map(({ name }) => `lower(${textOf(name)}) = any($1)`).join(' or ');
  return (await tx.query(`delete from ${nameOf(table)} where ${isTheirs}`, [addresses])).rowCount ?? 0;
}

async function replace(tx: Sql, table: Table, address: string, standIn: string): Promise<number> {
  // The plain search spares nearly every row the regular expression.
  const mentions = (name: string) => `(strpos(lower(${textOf(name)}), $1) > 0 and ${textOf(name)} ~* $2)`;
  const changes = table.columns.map(
    ({ name, type }) =>
      `${quoted(name)} = case when ${mentions(name)}
         then regexp_replace(${textOf(name)}, $2, $3, 'gi')::${type} else ${quoted(name)} end`,
  );
  const anywhere = table.columns.map(({ name }) => mentions(name)).join(' or ');
  const text = `update ${nameOf(table)} set ${changes} where ${anywhere}`;
  return (await tx.query(text, [address, mentionOf([address]), standIn])).rowCount ?? 0;
}

async function anyMention(tx: Sql, table: Table, addresses: string[]): Promise<boolean> {
  const anywhere = table.columns.map(({ name }) => `${textOf(name)} ~* $1`).join(' or ');
  return (
    (await tx.query(`select from ${nameOf(table)} where ${anywhere} limit 1`, [mentionOf(addresses)])).rowCount === 1
  );
}

/** The rows whose keys are built from an address. */
export async function deleteKeyedBy(tx: Sql, addresses: string[]): Promise<void> {
  await tx.query('delete from sender_counts where sender ~* $1', [mentionOf(addresses)]);
  await tx.query(
    `with unsent as (delete from outbox where recipient = any($1) returning key)
     delete from effects where kind = $2 and key in (select key from unsent)`,
    [addresses, MAIL_EFFECT],
  );
}
