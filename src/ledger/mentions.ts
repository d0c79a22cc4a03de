// The last step of an erasure: an address, in any table that the catalogue lists, processors' tables included.
import { randomBytes } from 'node:crypto';
import type { Sql } from '../storage/db.js';
import { listTables, nameOf, quoted } from './catalogue.js';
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

/** These say who did something to a row that is someone else's. */
const NAMES_AN_ACTOR = /(^|_)(by|actor)$/;

/** A regular expression for any of the addresses, though not inside a longer one. In JSON it may follow a `\n`. */
export function mentionOf(addresses: string[]): string {
  const any = addresses.map((address) => address.replace(/[!-/:-@[-^`{-~]/g, '\\$&')).join('|');
  return String.raw`(?:(?<![\w.+%-])(?<!\w')|(?<=\\[nrt]))(?:${any})(?![\w-]|\.\w)`;
}

/** Gives the number of rows deleted or changed, by table. */
export async function eraseMentions(tx: Sql, addresses: string[]): Promise<Record<string, number>> {
  const touched: Record<string, number> = {};
  // One for each address, so that keys which were apart stay so, and those that matched still do.
  const standIns = addresses.map((address) => ({
    address,
    standIn: `erased-${randomBytes(4).toString('hex')}@erased.invalid`,
  }));
  for (const table of await listTables(tx)) {
    const label = table.schema === null ? table.name : `${table.schema}.${table.name}`;
    const run = async (text: string, values: unknown[]) => {
      const { rowCount } = await tx.query(text, values);
      if (rowCount) touched[label] = (touched[label] ?? 0) + rowCount;
    };
    const columns = table.columns.filter(
      ({ name, type }) => /^(text|character|json|citext)/.test(type) && !SPARED.has(`${label}.${name}`),
    );
    if (columns.length === 0) continue;

    const keys = ABOUT_OTHERS.has(label) ? [] : columns.filter(({ name }) => !NAMES_AN_ACTOR.test(name));
    const isTheirs = keys.map(({ name }) => `lower(${quoted(name)}::text collate "default") = any($1)`).join(' or ');
    if (isTheirs) await run(`delete from ${nameOf(table)} where ${isTheirs}`, [addresses]);

    for (const { address, standIn } of standIns) {
      // The plain search spares nearly every row the regular expression.
      const mentions = (name: string) => {
        const text = `${quoted(name)}::text collate "default"`;
        return `(strpos(lower(${text}), lower($1)) > 0 and ${text} ~* $2)`;
      };
      const changes = columns.map(
        ({ name, type }) =>
          `${quoted(name)} = case when ${mentions(name)}
             then regexp_replace(${quoted(name)}::text collate "default", $2, $3, 'gi')::${type} else ${quoted(name)} end`,
      );
      await run(
        `update ${nameOf(table)} set ${changes} where ${columns.map(({ name }) => mentions(name)).join(' or ')}`,
        [address, mentionOf([address]), standIn],
      );
    }
  }
  return touched;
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
