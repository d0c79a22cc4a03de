// Deletes or moves messages that are in the ledger, and no others.
import type { ImapFlow } from 'imapflow';
import { Refusal } from '../server.js';
import { SourceError } from '../source.js';
import type { ImapConnection } from './connection.js';
import { uidSet } from './listing.js';

const BY_UID = { uid: true };
/** Keeps a command under the 8,000 bytes that RFC 7162 §4 advises. */
const UIDS_PER_COMMAND = 500;

/** Moves the messages to `target`, or deletes them if it is null. False if they had to stay, flagged as deleted. */
export async function putAway(connection: ImapConnection, uids: number[], target: string | null): Promise<boolean> {
  for (let start = 0; start < uids.length; start += UIDS_PER_COMMAND) {
    const range = uidSet(uids.slice(start, start + UIDS_PER_COMMAND));
    if (target && connection.offers('MOVE')) {
      await intoFolder(connection, target, (client) => client.messageMove(range, target, BY_UID));
      continue;
    }
    if (target) await copyOnce(connection, range, target);
    await deleting(connection, (client) =>
      connection.offers('UIDPLUS')
        ? client.messageDelete(range, BY_UID)
        : client.messageFlagsAdd(range, ['\\Deleted'], BY_UID),
    );
  }
  return (
    connection.offers('UIDPLUS') || (target !== null && connection.offers('MOVE')) || expungeIfOurs(connection, uids)
  );
}

/** Without UIDPLUS, EXPUNGE removes every message flagged as deleted, so it waits while another client has one. */
async function expungeIfOurs(connection: ImapConnection, uids: number[]): Promise<boolean> {
  const ours = new Set(uids);
  const flagged = await deleting(connection, (client) => client.search({ deleted: true }, BY_UID));
  if (!flagged.every((uid) => ours.has(uid))) return false;
  if (flagged.length > 0) await deleting(connection, (client) => client.messageDelete(String(flagged[0]), BY_UID));
  return true;
}

/** One that is already flagged as deleted was copied by an earlier try. */
async function copyOnce(connection: ImapConnection, range: string, target: string): Promise<void> {
  const uids = await deleting(connection, (client) => client.search({ uid: range, deleted: false }, BY_UID));
  if (uids.length > 0)
    await intoFolder(connection, target, (client) => client.messageCopy(uidSet(uids), target, BY_UID));
}

async function intoFolder(connection: ImapConnection, target: string, command: (client: ImapFlow) => Promise<unknown>) {
  if (await connection.ask('moving mail', command)) return;
  let reason = "check the account's quota and its rights to that folder";
  try {
    const { created } = await connection.ask('creating a folder', (client) => client.mailboxCreate(target));
    if (created && (await connection.ask('moving mail', command))) return;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    reason = `it cannot be created (${error.answer}); correct afterFetch`;
  }
  throw new SourceError('folder', `the server refused to move mail to "${target}": ${reason}`);
}

/** imapflow answers a refusal with `false`. */
async function deleting<T>(connection: ImapConnection, command: (client: ImapFlow) => Promise<T | false | undefined>) {
  const answer = await connection.ask('deleting mail', command);
  if (answer) return answer;
  throw new SourceError(
    'folder',
    "the server refused to delete mail; check the account's rights, or set afterFetch to keep",
  );
}
