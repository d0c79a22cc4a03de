// Many rows in one statement. They travel as a single JSON value, which both ends handle in native code.
import type { Sql } from './db.js';

/** The SQL type of each column. */
export type Columns<Row> = Record<keyof Row & string, string>;

/** A relation named `r` over the rows in `$1`. */
export function recordset(columns: Record<string, string>): string {
  const definitions = Object.entries(columns).map(([name, type]) => `${name} ${type}`);
  return `json_to_recordset($1) as r(${definitions.join(', ')})`;
}

export async function insertRows<Row extends object>(
  sql: Sql,
  table: string,
  columns: Columns<Row>,
  rows: Row[],
  onConflict = '',
): Promise<void> {
  if (rows.length === 0) return;
  const names = Object.keys(columns).join(', ');
  await sql.query(`insert into ${table} (${names}) select * from ${recordset(columns)} ${onConflict}`, [
    JSON.stringify(rows),
  ]);
}

const ELEMENT_TYPES = { bytea: 17, text: 25, tsvector: 3614 };

/**
 * An array parameter in PostgreSQL's binary form. For long values it saves escaping each byte here and
 * parsing it there.
 */
export function binaryArray(type: keyof typeof ELEMENT_TYPES, values: (string | Uint8Array | null)[]): Buffer {
  const header = [1, 0, ELEMENT_TYPES[type], values.length, 1]; // Dimensions, flags, type, length, first index.
  const size = values.reduce(
    (sum, value) => sum + 4 + (value === null ? 0 : Buffer.byteLength(value)),
    header.length * 4,
  );
  const array = Buffer.allocUnsafe(size);
  let at = 0;
  for (const number of header) at = array.writeInt32BE(number, at);
  for (const value of values) {
    if (value instanceof Uint8Array) array.set(value, at + 4);
    const length = typeof value === 'string' ? array.write(value, at + 4) : value?.length;
    at = array.writeInt32BE(length ?? -1, at) + (length ?? 0);
  }
  return array;
}
