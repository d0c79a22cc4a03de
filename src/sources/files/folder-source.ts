// A Maildir or a drop folder as a source. A receipt marks each file that is taken; the cursor marks a place in an mbox.
import { constants, existsSync, type FSWatcher, watch } from 'node:fs';
import { access, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Arrival } from '../../ledger/intake.js';
import { Doorbell } from '../doorbell.js';
import { Recorder } from '../recorder.js';
import { errorCode, type PollResult, type Source, type SourceContext, SourceError } from '../source.js';
import { byName, listFolder, MAILDIR_FOLDERS } from './listing.js';
import { describeFileError, readMailFile, UnreadableFile } from './mail-file.js';
import { createTarget, moveFile, moveTarget } from './put-away.js';
import { identify, isUnchanged, QUIET_MS, type WaitingFile, wholeFiles } from './waiting.js';

interface Found {
  arrival: Arrival;
  cursor: string | undefined;
  file: WaitingFile;
  /** Nothing that the last listing showed comes after it. */
  final: boolean;
}

export class FolderSource implements Source {
  private readonly bell = new Doorbell();
  private watchers: FSWatcher[] = [];
  private maildir = false;
  /** It lasts from poll to poll, so that a backlog costs one listing and one pass over each mbox. */
  private backlog: AsyncGenerator<Found> | null = null;
  private unfinishedFiles = false;
  private faults: string[] = [];

  constructor(
    private readonly path: string,
    private readonly context: SourceContext,
  ) {}

  async check(): Promise<{ waiting: number }> {
    const files = await this.list();
    const { afterFetch } = this.context.queue;
    if (afterFetch.kind === 'keep') return { waiting: files.size };
    const target = afterFetch.kind === 'move' ? [this.target(afterFetch.folder)] : [];
    for (const folder of [...this.folders(), ...target.filter((path) => existsSync(path))]) {
      await access(folder, constants.W_OK).catch(() => {
        throw new SourceError('folder', `cannot write to ${folder}; allow this user to, or set afterFetch to keep`);
      });
    }
    return { waiting: files.size };
  }

  async poll(signal: AbortSignal): Promise<PollResult> {
    const recorder = new Recorder(this.context.intake);
    const owed: WaitingFile[] = [];
    const backlog = this.backlog ?? this.scan(signal);
    this.backlog = null;
    let more = true;
    try {
      for (let count = 0; more && count < this.context.queue.maxPerTick && !signal.aborted; count++) {
        const next = await backlog.next();
        more = !next.done && !next.value.final;
        if (next.done) break;
        await recorder.add(next.value.arrival, next.value.cursor);
        if (next.value.arrival.receipt?.owed) owed.push(next.value.file);
      }
      await recorder.flush();
      await this.putAway(owed);
      if (more && !signal.aborted) this.backlog = backlog;
    } finally {
      if (!this.backlog) await backlog.return(undefined);
      await recorder.flush();
    }
    if (!more) this.reportFaults();
    return { taken: recorder.taken, more };
  }

  wait(ms: number, signal: AbortSignal): Promise<void> {
    // Closing a file raises no event, so one that was left for later is looked at again soon.
    return this.bell.wait(this.unfinishedFiles ? Math.min(ms, QUIET_MS) : ms, signal);
  }

  async close(): Promise<void> {
    this.unwatch();
    const { backlog } = this;
    this.backlog = null;
    await backlog?.return(undefined);
  }

  private async *scan(signal: AbortSignal): AsyncGenerator<Found> {
    const { intake } = this.context;
    this.faults = [];
    this.bell.reset();
    this.watch();
    const files = await this.list();
    const receipts = await intake.receipts();
    const gone = [...receipts.keys()].filter((key) => !files.has(key));
    if (gone.length > 0) await intake.forget(gone);
    await this.putAway([...files.values()].filter((file) => receipts.get(file.key)));

    const fresh = [...files.values()].filter((file) => !receipts.has(file.key)).sort(byName);
    const whole = await wholeFiles(fresh, this.path, signal);
    this.unfinishedFiles = whole.length < fresh.length;
    const cursor = whole.some((file) => !file.delivered) ? await intake.cursor() : null;
    for (const file of whole) {
      try {
        yield* this.read(file, messagesTaken(cursor, file), file === whole.at(-1));
      } catch (error) {
        if (!(error instanceof UnreadableFile)) throw error;
        // A mail client may have moved it to `cur`, where the next listing finds it.
        if (errorCode(error.cause) === 'ENOENT') this.unfinishedFiles ||= !file.delivered;
        else this.faults.push(`cannot read ${error.message}`);
      }
    }
  }

  private async *read(file: WaitingFile, skip: number, lastFile: boolean): AsyncGenerator<Found> {
    let owed = this.context.queue.afterFetch.kind !== 'keep';
    for await (const { arrival, number, last } of readMailFile(file, file.name, this.context)) {
      // The file holds the only copy of an oversized message.
      if (arrival.raw.kind === 'oversized') owed = false;
      if (!last) {
        if (number > skip) yield { arrival, cursor: `${number} ${file.key}`, file, final: false };
      } else if (isUnchanged(file)) {
        const receipt = { key: file.key, owed };
        yield { arrival: { ...arrival, receipt }, cursor: number > 1 ? '' : undefined, file, final: lastFile };
      }
    }
  }

  private async list(): Promise<Map<string, WaitingFile>> {
    const listing = await listFolder(Buffer.from(this.path)).catch((error) => {
      const mend = errorCode(error) === 'EACCES' ? 'let this user read it' : 'create it, or correct the source';
      throw new SourceError('folder', `cannot open the folder ${this.path}: ${describeFileError(error)}; ${mend}`);
    });
    this.maildir = listing.maildir;
    const files = listing.files.flatMap((file) => identify(file) ?? []);
    return new Map(files.map((file) => [file.key, file]));
  }

  private async putAway(files: WaitingFile[]): Promise<void> {
    const { afterFetch } = this.context.queue;
    if (afterFetch.kind === 'keep' || files.length === 0) return;
    const target = afterFetch.kind === 'move' ? this.target(afterFetch.folder) : null;
    if (target) {
      await createTarget(target, this.maildir).catch((error) => {
        throw new SourceError('folder', `cannot create ${target}: ${describeFileError(error)}; correct afterFetch`);
      });
    }
    const done: string[] = [];
    for (const file of files) {
      try {
        if (isUnchanged(file)) await (target ? moveFile(file, target) : unlink(file.path));
        done.push(file.key);
      } catch (error) {
        if (errorCode(error) === 'ENOENT') continue;
        this.faults.push(`cannot ${afterFetch.kind} ${file.path}: ${describeFileError(error)}`);
      }
    }
    if (done.length > 0) await this.context.intake.forget(done);
  }

  /** A bad file holds up no other, so it is reported after them. */
  private reportFaults(): void {
    const [first, ...others] = this.faults.splice(0);
    const rest = others.length > 0 ? `, and ${others.length} more` : '';
    if (first)
      throw new SourceError(
        'other',
        `${first}${rest}; mend the permissions of the file or its folder, or take it away`,
      );
  }

  private target(folder: string): string {
    const target = moveTarget(this.path, folder, this.maildir);
    if (target !== this.path) return target;
    throw new SourceError('folder', `afterFetch moves mail to ${target}, the folder that it came from; name another`);
  }

  private folders(): string[] {
    return [this.path, ...MAILDIR_FOLDERS.map((name) => join(this.path, name)).filter((path) => existsSync(path))];
  }

  /** Watches afresh for each listing, since a watch does not follow a folder that is removed and made again. */
  private watch(): void {
    this.unwatch();
    for (const folder of this.folders()) {
      try {
        const watcher = watch(folder, { persistent: false }, () => this.bell.ring());
        this.watchers.push(watcher.on('error', () => this.bell.ring()));
      } catch (error) {
        this.context.log.debug(`cannot watch ${folder}, so it is only polled: ${describeFileError(error)}`);
      }
    }
  }

  private unwatch(): void {
    for (const watcher of this.watchers.splice(0)) watcher.close();
  }
}

function messagesTaken(cursor: string | null, file: WaitingFile): number {
  const count = Number.parseInt(cursor ?? '', 10);
  return cursor === `${count} ${file.key}` ? count : 0;
}
