// The ledger's first commit for a message: its raw bytes, and its place in the backlog.
import { createHash } from 'node:crypto';
import { clean } from '../mime/text.js';
import type { DigestOrigin, Origin } from '../planning/candidate.js';
import type { Sql } from '../storage/db.js';
import { recordset } from '../storage/rows.js';
import type { Waiting } from './backlog.js';
import type { Arrival } from './intake.js';
import { SCHEDULED_UNTIL } from './leases.js';

export interface Delivery {
  queue: string;
  origin: Origin;
  digest?: DigestOrigin;
  /** The session that is about to schedule the messages. Null leaves that to any worker's sweeper. */
  owner: number | null;
}

const ARRIVALS = recordset({
  position: 'integer',
  place: 'text',
  received_at: 'timestamptz',
  size: 'bigint',
  oversized: 'boolean',
  envelope: 'jsonb',
  sha256: 'text',
  start: 'integer',
  length: 'integer',
});

const RECORD = `
  with arrivals as materialized (
    select nextval('messages_id_seq') as id, * from (select * from ${ARRIVALS} order by position) as ordered
  ), ledger as (
    insert into messages (id, queue, origin, place, received_at, size, oversized, envelope, digest)
    select id, $3, $4, place, coalesce(received_at, now()), size, oversized, envelope, $5 from arrivals
  ), raw as (
    insert into raw_mail (message_id, sha256, bytes)
    select id, sha256, substring($2::bytea from start for length) from arrivals
  )
  insert into backlog (id, queue, size, owner, due_at)
  select id, $3, size, $6, case when $6::integer is null then now() else ${SCHEDULED_UNTIL} end from arrivals
  returning id, queue, size`;

export async function recordArrivals(tx: Sql, delivery: Delivery, arrivals: Arrival[]): Promise<Waiting[]> {
  if (arrivals.length === 0) return [];
  // The bytes of a whole batch go as one binary value, and are cut apart in the database.
  const chunks: Buffer[] = [];
  let offset = 1;
  const rows = arrivals.map(({ raw, place, receivedAt, envelope }, position) => {
    const row = {
      position,
      place: clean(place.slice(0, 1000)),
      received_at: isPlausible(receivedAt) ? receivedAt : null,
      size: raw.kind === 'bytes' ? raw.bytes.length : raw.size,
      oversized: raw.kind === 'oversized',
      envelope: envelope && { from: envelope.from && clean(envelope.from), to: envelope.to.map(clean) },
    };
    if (raw.kind === 'blob') return { ...row, sha256: raw.sha256 };
    const bytes = raw.kind === 'bytes' ? raw.bytes : (raw.headers ?? Buffer.alloc(0));
    const start = offset;
    chunks.push(bytes);
    offset += bytes.length;
    return { ...row, sha256: createHash('sha256').update(bytes).digest('hex'), start, length: bytes.length };
  });
  const { queue, origin, digest, owner } = delivery;
  const values = [JSON.stringify(rows), Buffer.concat(chunks), queue, origin, digest ?? null, owner];
  return (await tx.query<Waiting>(RECORD, values)).rows;
}

function isPlausible(time: Date | null): boolean {
  return time !== null && time.getTime() > 0 && time.getUTCFullYear() <= 9999;
}
