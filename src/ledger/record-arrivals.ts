// The ledger's first commit for a message: its raw bytes, and its place in the backlog.

import { hash } from 'node:crypto';
import type { SettingsVersion } from '../config/settings.js';
import { clean } from '../mime/text.js';
import type { DigestOrigin, Origin } from '../planning/candidate.js';
import { compress } from '../storage/compress.js';
import { type CopiedColumns, copyRows } from '../storage/copy.js';
import type { Tx } from '../storage/db.js';
import type { Arrival } from './arrival.js';
import type { BacklogEntry } from './backlog.js';
import { SCHEDULED_UNTIL } from './leases.js';
import { settingsTime } from './settings-version.js';

export interface Delivery {
  queue: string;
  origin: Origin;
  digest?: DigestOrigin;
  /** Of the process that takes the messages. */
  settingsVersion: SettingsVersion;
  /** The session that is about to schedule the messages. Null leaves that to any worker's sweeper. */
  owner: number | null;
}

type Numbered = { id: number; arrival: Arrival; delivery: Delivery; now: Date };

const MESSAGES: CopiedColumns<Numbered> = {
  id: ['bigint', ({ id }) => id],
  queue: ['text', ({ delivery }) => delivery.queue],
  origin: ['text', ({ delivery }) => delivery.origin],
  digest: ['jsonb', ({ delivery }) => delivery.digest],
  place: ['text', ({ arrival }) => clean(arrival.place.slice(0, 1000))],
  received_at: ['timestamptz', ({ arrival: { receivedAt }, now }) => (isPlausible(receivedAt) ? receivedAt : now)],
  size: ['bigint', ({ arrival }) => sizeOf(arrival.raw)],
  oversized: ['boolean', ({ arrival }) => arrival.raw.kind === 'oversized'],
  envelope: ['jsonb', ({ arrival: { envelope: e } }) => e && { from: e.from && clean(e.from), to: e.to.map(clean) }],
};

const RAW_MAIL: CopiedColumns<Numbered> = {
  message_id: ['bigint', ({ id }) => id],
  sha256: ['text', ({ arrival: { raw } }) => (raw.kind === 'blob' ? raw.sha256 : hash('sha256', bytesOf(raw)))],
  bytes: ['bytes', ({ arrival: { raw } }) => (raw.kind === 'blob' ? null : compress(bytesOf(raw)))],
  is_compressed: ['boolean', ({ arrival: { raw } }) => raw.kind !== 'blob'],
};

/** Returns the messages in the order of `arrivals`. */
export async function recordArrivals(tx: Tx, delivery: Delivery, arrivals: Arrival[]): Promise<BacklogEntry[]> {
  if (arrivals.length === 0) return [];
  const { queue, owner, settingsVersion } = delivery;
  const { rows } = await tx.query<{ ids: number[]; now: Date }>(
    `select now(), to_json(array(select nextval('messages_id_seq') from generate_series(1, $1))) as ids`,
    [arrivals.length],
  );
  const { ids = [], now = new Date() } = rows[0] ?? {};
  const numbered = arrivals.map((arrival, at) => ({ id: ids[at] ?? 0, arrival, delivery, now }));
  await copyRows(tx, 'messages', MESSAGES, numbered);
  await copyRows(tx, 'raw_mail', RAW_MAIL, numbered);
  const waiting = numbered.map(({ id, arrival }) => ({ id, queue, size: sizeOf(arrival.raw) }));
  await tx.query(
    `insert into backlog (id, size, queue, owner, due_at, settings_digest, settings_time)
     select *, $3, $4, case when $4::integer is null then now() else ${SCHEDULED_UNTIL} end, $5, ${settingsTime(settingsVersion)}
     from unnest($1::bigint[], $2::bigint[])`,
    [ids, waiting.map(({ size }) => size), queue, owner, settingsVersion.queueDigests.get(queue) ?? ''],
  );
  return waiting;
}

function sizeOf(raw: Arrival['raw']): number {
  return raw.kind === 'bytes' ? raw.bytes.length : raw.size;
}

function bytesOf(raw: Exclude<Arrival['raw'], { kind: 'blob' }>): Buffer {
  return raw.kind === 'bytes' ? raw.bytes : (raw.headers ?? Buffer.alloc(0));
}

function isPlausible(time: Date | null): boolean {
  return time !== null && time.getTime() > 0 && time.getUTCFullYear() <= 9999;
}
