// When a person last turned mail to an address on, so that its bounces are counted afresh.
import type { Sql } from '../storage/db.js';

export async function recordEnabling(sql: Sql, address: string): Promise<void> {
  await sql.query(
    'insert into enabled_addresses values ($1, now()) on conflict (address) do update set enabled_at = now()',
    [address.toLowerCase()],
  );
}

export async function enabledAt(sql: Sql, address: string): Promise<Date | null> {
  const text = 'select enabled_at from enabled_addresses where address = $1';
  return (await sql.query<{ enabled_at: Date }>(text, [address.toLowerCase()])).rows[0]?.enabled_at ?? null;
}
