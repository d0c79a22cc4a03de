import type { QueryResult, QueryResultRow } from 'pg';

/** Where a statement can run: the pool, or one transaction. */
export interface Sql {
  query<Row extends QueryResultRow = QueryResultRow>(text: string, values?: unknown[]): Promise<QueryResult<Row>>;
}

/** `bigint` columns come back as numbers. */
export interface Database extends Sql {
  /** Commits when `work` resolves and rolls back when it throws. */
  transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T>;
}
