// With `import`, Node.js first scans each of BullMQ's CommonJS files for its exports, which doubles the time to load it.
import { createRequire } from 'node:module';

const bullmq: typeof import('bullmq') = createRequire(import.meta.url)('bullmq');

export const { createPostgresBackend, DEFAULT_SCHEMA, Queue, runMigrations, Worker } = bullmq;
