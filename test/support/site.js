// A site of a test's own, on a fresh database: through the built command, or opened in this process, which is quicker.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { createDatabase, createSiteDatabase } from './postgres.js';
import { until } from './wait.js';

export const POSTBAG = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

/** A public section that publishes at once, and a queue for it that takes anything. */
export const NEWS = { name: 'news', title: 'News', visibility: 'public', autoPublish: true };
export const OPEN_QUEUE = { name: 'q', allowed: ['anyone'], verify: 'none', section: 'news' };

/**
 * `settings` are those of the file, over `NEWS` and `OPEN_QUEUE`; `database: null` asks for the embedded server.
 * `t` is anything with an `after`: a test, or `{ after }` of node:test for a site that a whole file shares.
 */
export async function makeSite(t, settings = {}) {
  const site = new TestSite();
  t.after(() => site.remove());
  await site.create(settings);
  return site;
}

/** The same on a database with no tables yet, for a test of a first start or a restore. */
export async function makeEmptySite(t, settings = {}) {
  return makeSite(t, { database: (await createDatabase(t)).url, ...settings });
}

class TestSite {
  folder = mkdtempSync(join(tmpdir(), 'postbag-site-'));
  file = join(this.folder, 'postbag.yaml');
  /** What the parts opened in this process logged: `{ level, message, ...fields }`. */
  logged = [];
  #undo = [() => rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 })];
  #written = 0;
  #pool;

  async create(settings) {
    chmodSync(this.folder, 0o755);
    const database = 'database' in settings ? null : await createSiteDatabase();
    if (database) this.#undo.push(database.drop);
    this.settings = { dataDir: 'data', database: database?.url, sections: [NEWS], queues: [OPEN_QUEUE] };
    this.configure(settings);
  }

  async remove() {
    for (const step of this.#undo.splice(0).reverse()) await step();
  }

  /** Replaces top-level settings in the file. */
  configure(changes) {
    Object.assign(this.settings, changes);
    writeFileSync(
      this.file,
      JSON.stringify(this.settings, (_, value) => value ?? undefined, 2),
    );
  }

  /** Writes a file in the site's folder, and returns its path. */
  write(name, content) {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  /** Starts the command, and collects `stdout` and `stderr` on the child. `ended` gives its exit code. */
  spawn(args, { env, node = [] } = {}) {
    const child = spawn(process.execPath, [...node, POSTBAG, '--config', this.file, ...args.map(String)], {
      cwd: this.folder,
      env: { ...process.env, ...env },
    });
    const running = {
      child,
      chunks: [],
      stderr: '',
      ended: once(child, 'close').then(([code, signal]) => code ?? signal),
    };
    child.stdout.on('data', (chunk) => running.chunks.push(chunk));
    child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
    child.stdin.on('error', () => {});
    this.#undo.push(() => child.kill('SIGTERM') && running.ended);
    return running;
  }

  /** Runs the command to its end, whatever its exit code. */
  async attempt(args, { input, ...options } = {}) {
    const running = this.spawn(args, options);
    running.child.stdin.end(input);
    const code = await running.ended;
    const bytes = Buffer.concat(running.chunks);
    return { code, bytes, stdout: bytes.toString(), stderr: running.stderr };
  }

  /** Runs a command that must succeed, and returns its output. */
  async cli(...args) {
    const { code, stdout, stderr } = await this.attempt(args);
    assert.equal(code, 0, `postbag ${args.join(' ')}\n${stdout}${stderr.slice(-3000)}`);
    return stdout;
  }

  async json(...args) {
    return (await this.cli(...args, '--json')).split('\n').filter(Boolean).map(JSON.parse);
  }

  /** Writes the mails to files, and returns the paths. */
  files(...mails) {
    return mails.map((raw) => this.write(`mail/${String(++this.#written).padStart(5, '0')}.eml`, raw));
  }

  /** Starts `postbag run` and waits until it is ready. `stop` gives the exit code. */
  async daemon(args = [], options = {}) {
    const running = this.spawn(['run', ...args], options);
    const isReady = () => {
      assert.equal(running.child.exitCode ?? running.child.signalCode, null, running.stderr);
      return running.stderr.includes('"message":"ready"');
    };
    await until(isReady, () => `the daemon: ${running.stderr}`);
    running.stop = (signal = 'SIGTERM') => {
      running.child.kill(signal);
      return running.ended;
    };
    return running;
  }

  /** Asks the database directly, and returns the rows. Not for the embedded server. */
  async sql(text, values) {
    if (!this.#pool) {
      const types = { getTypeParser: (oid, format) => (oid === 20 ? Number : pg.types.getTypeParser(oid, format)) };
      this.#pool = new pg.Pool({ connectionString: this.settings.database, max: 2, types }).on('error', () => {});
      this.#undo.push(() => this.#pool.end());
    }
    return (await this.#pool.query(text, values)).rows;
  }

  /** Waits until the ledger has `count` messages and none is waiting. */
  async settled(count) {
    const text = 'select (select count(*) from messages) as taken, (select count(*) from backlog) as waiting';
    let last;
    const isDone = async () => {
      [last] = await this.sql(text).catch(() => []);
      return last?.taken >= count && last.waiting === 0;
    };
    await until(isDone, () => `${count} settled messages: ${JSON.stringify(last)}`);
  }

  /** Opens the site and its workers in this process, under the settings as they are now. */
  async open() {
    const { openInProcess } = await import('./open-site.js');
    const opened = await openInProcess(this.file, this.logged);
    this.#undo.push(opened.close);
    return opened;
  }
}
