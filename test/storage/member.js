// A process that opens the embedded database, prints the server's start time, and closes it when its input ends.
const [built, dataDir] = process.argv.slice(2);
const { openDatabase } = await import(`${built}/storage/open.js`);

process.on('SIGINT', () => {});
const db = await openDatabase({ database: null, dataDir }, { debug() {}, warn: console.error, error: console.error });
const { rows } = await db.query('select pg_postmaster_start_time()::text as started');
console.log(rows[0].started);
process.stdin.on('end', db.close).resume();
