/**
 * Tests for processors, on the real pipeline: each site has a PostgreSQL and an SMTP server of its own, on loopback.
 *
 * @module postbag/testing
 */
export { startTestSite } from './start.js';
export type * from './types.js';
