// The ledger's first commit for a message: its raw bytes, and its place in the backlog.
import { hash } from 'node:crypto';
import { clean } from '../mime/text.js';
import type { DigestOrigin, Origin } from '../planning/candidate.js';
import type { Sql } from '../storage/db.js';
import { binaryArray, recordset } from '../storage/rows.js';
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
});

const RECORD = `
  with arrivals as materialized (
    select nextval('messages_id_seq') as id, * from (select * from ${ARRIVALS} order by position) as ordered
  ), ledger as (
    insert into messages (id, queue, origin, place, received_at, size, oversized, envelope, digest)
    select id, $3, $4, place, coalesce(received_at, now()), size, oversized, envelope, $5 from arrivals
  ), raw as (
    insert into raw_mail (message_id, sha256, bytes)
    select id, sha256, bytes from unnest($2::bytea[]) with ordinality as given (bytes, position) join arrivals using (position)
  )
  insert into backlog (id, queue, size, owner, due_at)
  select id, $3, size, $6, case when $6::integer is null then now() else ${SCHEDULED_UNTIL} end from arrivals
  returning id, queue, size`;

/** Gives the messages in the order of `arrivals`. */
export async function recordArrivals(tx: Sql, delivery: Delivery, arrivals: Arrival[]): Promise<Waiting[]> {
  if (arrivals.length === 0) return [];
  const rows = arrivals.map(({ raw, place, receivedAt, envelope }, index) => ({
    position: index + 1,
    place: clean(place.slice(0, 1000)),
    received_at: isPlausible(receivedAt) ? receivedAt : null,
    size: raw.kind === 'bytes' ? raw.bytes.length : raw.size,
    oversized: raw.kind === 'oversized',
    envelope: envelope && { from: envelope.from && clean(envelope.from), to: envelope.to.map(clean) },
    sha256: raw.kind === 'blob' ? raw.sha256 : hash('sha256', bytesOf(raw)),
  }));
  const bytes = binaryArray(
    'bytea',
    arrivals.map(({ raw }) => (raw.kind === 'blob' ? null : bytesOf(raw))),
  );
  const { queue, origin, digest, owner } = delivery;
  const recorded = await tx.query<Waiting>(RECORD, [JSON.stringify(rows), bytes, queue, origin, digest ?? null, owner]);
  return recorded.rows.sort((a, b) => a.id - b.id);
}

function bytesOf(raw: Exclude<Arrival['raw'], { kind: 'blob' }>): Buffer {
  return raw.kind === 'bytes' ? raw.bytes : (raw.headers ?? Buffer.alloc(0));
}

function isPlausible(time: Date | null): boolean {
  return time !== null && time.getTime() > 0 && time.getUTCFullYear() <= 9999;
}
