// What PostgreSQL's catalogue says of the site's tables, so that upkeep reaches those of every part and processor.
import pg from 'pg';
import type { Sql } from '../storage/db.js';

export interface Relation {
  /** Null for the schema that the connection creates tables in, whatever its name. */
  schema: string | null;
  name: string;
}

export interface Table extends Relation {
  /** Without the generated ones. */
  columns: { name: string; type: string }[];
}

export interface Sequence extends Relation {
  /** As text, since it may be past what a number holds. Null when it was never used. */
  value: string | null;
}

export interface AppliedMigration {
  owner: string;
  name: string;
  sql: string;
}

export const quoted = pg.escapeIdentifier;

export function nameOf({ schema, name }: Relation): string {
  return schema === null ? quoted(name) : `${quoted(schema)}.${quoted(name)}`;
}

// BullMQ's schema is only a schedule, which the sweeper makes again.
const OUR_SCHEMA = "n.nspname !~ '^(pg_|information_schema$|bullmq$)'";
const SCHEMA = 'nullif(n.nspname, current_schema())';

/** On a catalogue row with that id and owner: it is this role's, and no part of an extension. */
export const owned = (id: string, owner: string) =>
  `${OUR_SCHEMA} and pg_has_role(${owner}, 'usage') and not exists (select from pg_depend where objid = ${id} and deptype = 'e')`;

const RELATIONS = `pg_class c join pg_namespace n on n.oid = c.relnamespace where ${owned('c.oid', 'c.relowner')}`;

/** Every table but the record of migrations. */
export async function listTables(sql: Sql): Promise<Table[]> {
  const { rows } = await sql.query<Table>(
    `select ${SCHEMA} as schema, c.relname as name, array(
       select json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) from pg_attribute
       where attrelid = c.oid and attnum > 0 and not attisdropped and attgenerated = '' order by attnum
     ) as columns
     from ${RELATIONS} and c.relkind = 'r' and c.oid <> 'postbag_migrations'::regclass order by 1 nulls first, 2`,
  );
  return rows;
}

export async function listSequences(sql: Sql): Promise<Sequence[]> {
  const { rows } = await sql.query<Sequence>(
    `select ${SCHEMA} as schema, c.relname as name, pg_sequence_last_value(c.oid)::text as value
     from ${RELATIONS} and c.relkind = 'S' order by 1 nulls first, 2`,
  );
  return rows;
}

/** In the order in which they were applied. */
export async function listMigrations(sql: Sql): Promise<AppliedMigration[]> {
  const text = 'select owner, name, sql from postbag_migrations order by applied_at, name';
  return (await sql.query<AppliedMigration>(text)).rows;
}

export async function exists(sql: Sql, relation: Relation): Promise<boolean> {
  return (await sql.query('select where to_regclass($1) is not null', [nameOf(relation)])).rowCount === 1;
}
