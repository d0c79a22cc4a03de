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
