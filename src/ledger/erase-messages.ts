// Erases mail from the ledger. Each row is kept without sender or content, so every message is still accounted for.

import type { Mail } from '../mime/mail.js';
import { phrase } from '../planning/phrase.js';
import type { Sql } from '../storage/db.js';
import { mentionOf } from './erase-address.js';
import { listDependants } from './pg-catalog.js';
import { eachInlineRaw } from './raw-mail.js';

const ERASED = phrase('The message was erased, with the other data of the person whom it concerned.');

/** Enough to cover the headers of an unparsed mail, and the recipient fields of a report. */
const SEARCHED_BYTES = 256 * 1024;
const FROM_FIELD = /^From:.*(?:\r?\n[ \t].*)*/im;

/**
 * Finds the messages that the person sent, the digests that contained them, and the reports about them. `posted` are
 * the messages of their posts, whatever the From was. An unparsed message has no sender yet, so its From line is
 * searched.
 */
export async function findMailOf(
  sql: Sql,
  addresses: string[],
  posted: number[],
): Promise<{ id: number; waits: boolean }[]> {
  const mention = new RegExp(mentionOf(addresses), 'i');
  const ids = [...posted];
  for await (const { id, outcome, bytes } of eachInlineRaw(sql, "outcome in ('report', 'pending', 'failed')")) {
    const start = bytes?.toString('utf8', 0, SEARCHED_BYTES) ?? '';
    if (mention.test(outcome === 'report' ? start : (FROM_FIELD.exec(start)?.[0] ?? ''))) ids.push(id);
  }
  const { rows } = await sql.query<{ id: number; waits: boolean }>(
    `with theirs as (
       select id, digest, fingerprint from messages
       where sender = any($1) or id = any($2)
     ), found as (
       select id from theirs
       union select (digest ->> 'id')::bigint from theirs where digest is not null
     ), copies as (
       select id from found
       union select copy.id from found join messages m using (id) join messages copy on copy.fingerprint = m.fingerprint
       union select id from messages where copy_of in (select id from found)
     )
     select id, exists (select from backlog where id = copies.id) as waits from copies order by id`,
    [addresses, ids],
  );
  return rows;
}

/** A list's archive changes a mail's headers and text, but keeps these two. */
const ID_AND_DATE_HASH = `encode(sha256(convert_to(mail_id || ' ' || extract(epoch from date)::bigint, 'UTF8')), 'hex')`;

/** Call it before the posts are erased. */
export async function rememberErasedPosts(tx: Sql, postIds: number[]): Promise<void> {
  await tx.query(
    `insert into erased_mail select ${ID_AND_DATE_HASH}, message_id from posts
     where id = any($1) and mail_id is not null and message_id is not null on conflict do nothing`,
    [postIds],
  );
}

/** By fingerprint, the erased message of which a mail is a copy. */
export async function loadErasedOriginals(sql: Sql, mails: Mail[]): Promise<Map<string, number>> {
  const { rows } = await sql.query<{ at: number; id: number }>(
    `select at, message_id as id from unnest($1::text[], $2::timestamptz[]) with ordinality as asked (mail_id, date, at)
       join erased_mail on hash = ${ID_AND_DATE_HASH}
     where exists (select from erased_mail)`,
    [mails.map(({ messageId }) => messageId), mails.map(({ date }) => date)],
  );
  return new Map(rows.map(({ at, id }) => [mails[at - 1]?.fingerprint ?? '', id]));
}

/** Returns the blobs that the messages were stored in. */
export async function eraseMessages(tx: Sql, ids: number[]): Promise<string[]> {
  const { rows } = await tx.query<{ sha256: string }>(
    `with raw as (delete from raw_mail where message_id = any($1) returning sha256, bytes is null as stored),
     marks as (
       insert into erased_mail (hash)
       select sha256 from raw where sha256 <> encode(sha256(''), 'hex')
       union select fingerprint from messages where id = any($1) and fingerprint is not null
       on conflict do nothing
     )
     select sha256 from raw where stored`,
    [ids],
  );
  // As with a discarded message, a copy of it is then a duplicate, even from a sender who is allowed by then.
  const refused = "outcome in ('held', 'rejected', 'failed')";
  await tx.query(
    `update messages set place = '', envelope = null, release = null, warnings = null, subject = null, sender = null,
       mail_id = null, steps = json_build_array($2::json), reason = case when reason is not null then $2::json end,
       reason_code = case when ${refused} then 'discarded' else reason_code end,
       outcome = case when ${refused} then 'rejected' else outcome end
     where id = any($1)`,
    [ids, JSON.stringify(ERASED)],
  );
  const caused = ['effects', 'outbox', 'actions'].map((table) => ({ table, column: 'message_id' }));
  for (const { table, column } of [...caused, ...(await listDependants(tx, 'messages'))]) {
    await tx.query(`delete from ${table} where ${column} = any($1)`, [ids]);
  }
  return rows.map((row) => row.sha256);
}

/** A mailbox that keeps its mail delivers it all again when its UIDs change. This erases such mail again. */
export async function eraseReturnedMail(tx: Sql, unposted: number[]): Promise<void> {
  if (unposted.length === 0) return;
  const { rows } = await tx.query<{ id: number }>(
    `select id from messages join raw_mail on raw_mail.message_id = id
     where id = any($1) and exists (select from erased_mail) and (
       exists (select from erased_mail where hash in (fingerprint, sha256))
       or (copy_of is not null and copy_of in (select message_id from erased_mail))
     )`,
    [unposted],
  );
  if (rows.length > 0)
    await eraseMessages(
      tx,
      rows.map((row) => row.id),
    );
}
