// BullMQ's connections to PostgreSQL. Left to itself, BullMQ sets `search_path` in the `options` startup parameter, which
// PgBouncer drops and `?options=` in a URL replaces. This pool sets it in each transaction.
import { EventEmitter } from 'node:events';
import type { PgPool } from 'bullmq';
import pg from 'pg';
import { DEFAULT_SCHEMA, runMigrations } from './bullmq.js';
import type { OpenDatabase } from './open.js';

/** Each of the two workers holds one for LISTEN. */
const MAX_CONNECTIONS = 5;

// A job lost in a crash is scheduled again, so the job queue need not wait for the disk.
const BEGIN = `begin; set local search_path = ${DEFAULT_SCHEMA}; set local synchronous_commit = off`;
const SESSION_STATEMENT = /^listen\b|set_config\('application_name'/im;

export async function openJobPool(db: OpenDatabase): Promise<PgPool> {
  const transactionPooling = await db.usesTransactionPooling();
  const pool = new pg.Pool({ ...db.connection, max: MAX_CONNECTIONS, idleTimeoutMillis: 60_000 });
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));

  async function withClient<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await pool.connect();
    try {
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      // Closing the connection also rolls back its transaction.
      client.release(true);
      throw error;
    }
  }

  const query = (text: string, values: readonly unknown[] = []) =>
    withClient(async (client) => {
      await client.query(BEGIN);
      const result = await client.query(text, [...values]);
      await client.query('commit');
      return result;
    });

  /** A LISTEN would stay behind on a shared server connection, and the pooler would log each notification. */
  const clientWithoutSession = async () =>
    Object.assign(new EventEmitter(), {
      query: async (text: string, values?: readonly unknown[]) =>
        SESSION_STATEMENT.test(text) ? { rows: [] } : query(text, values),
      release() {},
    });

  try {
    await withClient((client) => runMigrations(client));
  } catch (error) {
    await pool.end();
    throw error;
  }
  const connect = transactionPooling ? clientWithoutSession : () => pool.connect();
  return Object.assign(new EventEmitter(), { query, connect, end: () => pool.end() });
}
