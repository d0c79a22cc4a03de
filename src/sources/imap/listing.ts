// Finds the messages after the cursor, at a cost that depends on how many are asked for and not on the folder.
import { Refusal } from '../server.js';
import type { ImapConnection } from './connection.js';

export interface Listed {
  uid: number;
  /** Null if it is not known yet. */
  size: number | null;
}

const MAX_UID = 2 ** 32 - 1;

/** Up to `wanted` messages with a UID above `after`, in order. */
export async function listAfter(
  connection: ImapConnection,
  after: number,
  wanted: number,
  withSizes: boolean,
): Promise<Listed[]> {
  const count = () => (connection.client.mailbox ? connection.client.mailbox.exists : 0);
  let listed: Listed[] = [];
  let highest: number | undefined;
  // UIDs have gaps, so the window widens until it holds enough. It always starts after the last UID seen, since a
  // message may arrive inside a window that has been searched.
  for (let span = wanted; listed.length < wanted && count() > 0; span *= 4) {
    const from = (listed.at(-1)?.uid ?? after) + 1;
    const to = Math.min(from + span - 1, MAX_UID);
    if (from > to) break;
    const countBefore = count();
    const { messages, lastPosition } = await listRange(connection, from, to, withSizes);
    listed = listed.concat(messages);
    if (lastPosition >= Math.max(countBefore, count())) break;
    highest ??= Math.max(0, ...(await existing(connection, '*:*')));
    if (to >= highest) break;
  }
  return listed.slice(0, wanted);
}

/** Those of the UIDs that are still in the folder. */
export async function listThese(connection: ImapConnection, uids: number[]): Promise<Listed[]> {
  if (uids.length === 0) return [];
  const present = await existing(connection, uidSet(uids.toSorted((a, b) => a - b)));
  return uids.filter((uid) => present.includes(uid)).map((uid) => ({ uid, size: null }));
}

/** A server goes on listing a message that another client has expunged until it has had a chance to say so. */
export async function isGone(connection: ImapConnection, uid: number): Promise<boolean> {
  await connection.ask('listing messages', (client) => client.noop());
  return !(await existing(connection, String(uid))).includes(uid);
}

/** Ascending UIDs in IMAP's notation, such as `1:3,7`. */
export function uidSet(uids: number[]): string {
  const runs: { first: number; last: number }[] = [];
  for (const uid of uids) {
    const run = runs.at(-1);
    if (run?.last === uid - 1) run.last = uid;
    else runs.push({ first: uid, last: uid });
  }
  return runs.map(({ first, last }) => (first === last ? first : `${first}:${last}`)).join(',');
}

async function listRange(
  connection: ImapConnection,
  from: number,
  to: number,
  withSizes: boolean,
): Promise<{ messages: Listed[]; lastPosition: number }> {
  const sizes = new Map<number, number | null>();
  let lastPosition = 0;
  try {
    await connection.ask('listing messages', (client) =>
      client.fetchRows(`${from}:${to}`, { size: withSizes }, ({ uid, size, seq }) => {
        // A server may slip in news of other messages' flags.
        if (!(uid >= from && uid <= to)) return;
        sizes.set(uid, size ?? sizes.get(uid) ?? null);
        lastPosition = Math.max(lastPosition, seq);
      }),
    );
  } catch (error) {
    if (!(error instanceof Refusal && withSizes)) throw error;
    // One damaged message fails the whole command.
    return listRange(connection, from, to, false);
  }
  const messages = Array.from(sizes, ([uid, size]) => ({ uid, size }));
  return { messages: messages.sort((a, b) => a.uid - b.uid), lastPosition };
}

async function existing(connection: ImapConnection, range: string): Promise<number[]> {
  const rows = await connection.ask('listing messages', (client) =>
    client.fetchAll(range, { uid: true }, { uid: true }),
  );
  return rows.map((row) => row.uid).filter(Boolean);
}
