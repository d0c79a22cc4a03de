// One mail job: claim, decode, prove, screen, commit. One bad message affects only itself.

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../config/errors.js';
import type { QueueSettings } from '../../config/settings.js';
import { loadSections } from '../../content/sections.js';
import { ticketSections } from '../../content/tickets.js';
import {
  type ClaimedMessage,
  claim,
  countFailure,
  postpone,
  releaseOutdated,
  withMoreAttempts,
} from '../../ledger/backlog.js';
import { openRaw } from '../../ledger/raw-mail.js';
import { clean } from '../../mime/text.js';
import { english } from '../../planning/phrase.js';
import { because, type Reason } from '../../planning/reasons.js';
import { likelyLanguage } from '../../search/languages.js';
import type { Feature, Settled } from '../../site/feature.js';
import type { Site } from '../../site/site.js';
import { announce, type Session } from '../../storage/session.js';
import { isTransient } from '../../storage/transient.js';
import { createProver, ProofDeferred, type Prover } from '../../trust/proof.js';
import type { DecodeResult } from '../decoding/decode-results.js';
import type { Decoder } from '../decoding/decoder.js';
import type { RawMailCache } from '../fetching/raw-mail-cache.js';
import type { IntakeParts } from '../fetching/scheduled-intake.js';
import { decodeTask, toCandidate } from './candidates.js';
import { commitBatch, commitFailure } from './commit.js';
import type { PreparedMessage } from './plan-batch.js';
import { Sequencer } from './sequencer.js';

// When the process has died twice with a batch, that batch is retried in small groups, and after another death one
// message at a time. Messages with fewer attempts go first, so the one that causes the crash soon delays no others.
const MAX_ATTEMPTS_AS_BATCH = 2;
const SMALL_GROUP_SIZE = 25;
const MAX_ATTEMPTS = 7;
// A process that keeps dying in its first seconds, for whatever reason, must not fail the message that it takes first.
// So a message's last attempt waits until the process has run this long.
const MIN_UPTIME_MS = 15_000;
/** Errors that the message itself caused, in decoding or in the database. */
const MAX_FAILURES = 3;
/** Large commits are cheaper, but a person's change has to wait for one. So a site with a desk keeps them small. */
const DESK_COMMIT_MESSAGES = 25;

/** A postponed message waits for a quarter of its age, within these bounds. */
interface Wait {
  minMs: number;
  maxMs: number;
}

const NO_WAIT: Wait = { minMs: 0, maxMs: 0 };
const AFTER_TRANSIENT_ERROR: Wait = { minMs: 3000, maxMs: 60_000 };
// The prover remembers a DNS failure for five seconds.
const AFTER_DNS_ERROR: Wait = { minMs: 6000, maxMs: 15 * 60_000 };

export interface WorkerParts extends IntakeParts {
  features: Feature[];
  decoder: Decoder;
}

export class MailJobRunner {
  readonly #site: Site;
  readonly #session: Session;
  readonly #features: Feature[];
  readonly #decoder: Decoder;
  readonly #rawCache: RawMailCache | null;
  readonly #prover: Prover;
  readonly #sequencer = new Sequencer();
  readonly #outdatedQueues = new Set<string>();
  readonly #stableAt = performance.now() + MIN_UPTIME_MS;

  constructor({ site, session, features, decoder, rawCache }: WorkerParts) {
    this.#rawCache = rawCache;
    this.#site = site;
    this.#session = session;
    this.#features = features;
    this.#decoder = decoder;
    this.#prover = createProver({
      dnsServers: site.settings.dnsServers,
      replySecret: site.identity.secret,
      sql: site.db,
    });
  }

  /** The batches of one queue decode side by side, and commit in the order in which they started. */
  async post(queue: string, ids: number[]): Promise<void> {
    const turn = this.#sequencer.takeTurn(`queue ${queue}`);
    const claimed = await this.#handle(ids, MAX_ATTEMPTS_AS_BATCH - 1, turn.ready).finally(turn.end);
    if (claimed === ids.length) return;
    await this.#releaseOutdated(queue, ids);
    const crashed = await withMoreAttempts(this.#site.db, ids, MAX_ATTEMPTS_AS_BATCH - 1);
    for (let next = crashed[0]; next; next = crashed[0]) {
      const { attempts } = next;
      const size = attempts === MAX_ATTEMPTS_AS_BATCH ? SMALL_GROUP_SIZE : 1;
      const group = crashed.slice(0, size).flatMap((each) => (each.attempts === attempts ? each.id : []));
      crashed.splice(0, group.length);
      if (attempts === MAX_ATTEMPTS - 1) await sleep(Math.max(this.#stableAt - performance.now(), 0));
      const alone = this.#sequencer.takeTurn('alone');
      await alone.ready.then(() => this.#handle(group, attempts, alone.ready)).finally(alone.end);
    }
  }

  async #releaseOutdated(queue: string, ids: number[]): Promise<void> {
    const { db, log, settings } = this.#site;
    if ((await releaseOutdated(db, ids, settings.version)) === 0) return;
    await announce(db, 'work');
    if (this.#outdatedQueues.has(queue)) return;
    this.#outdatedQueues.add(queue);
    log.warn('mail was taken with newer settings, and is left to another process; reload the settings', { queue });
  }

  async #handle(ids: number[], maxAttempts: number, mayCommit: Promise<void>): Promise<number> {
    const cached = this.#rawCache?.take(ids) ?? new Map();
    const { db, settings } = this.#site;
    const messages = await claim(db, ids, { owner: this.#session.id, maxAttempts, cached, version: settings.version });
    try {
      const batch = await this.#prepare(messages);
      const isSplit = batch.length > DESK_COMMIT_MESSAGES && ticketSections(await loadSections(db)).length > 0;
      await mayCommit;
      while (batch.length > 0) await this.#commit(batch.splice(0, isSplit ? DESK_COMMIT_MESSAGES : batch.length));
    } catch (error) {
      await this.#postpone(messages, messageOf(error), AFTER_TRANSIENT_ERROR);
    }
    return messages.length;
  }

  async #prepare(messages: ClaimedMessage[]): Promise<PreparedMessage[]> {
    const decodable: { message: ClaimedMessage; queue: QueueSettings }[] = [];
    for (const message of messages) {
      const queue = this.#site.settings.queues.find(({ name }) => name === message.queue);
      if (!queue) await this.#fail(message, because('queue_missing', message.queue));
      else if (message.attempts > MAX_ATTEMPTS)
        await this.#fail(message, because('crashed', 'its process died each time'));
      else decodable.push({ message, queue });
    }
    const results = await this.#decoder.decode(
      decodable.map(({ message, queue }) => ({
        ...decodeTask(message, queue, { keepFiles: true }),
        searchLanguage: likelyLanguage(this.#site.settings, queue),
      })),
    );
    const prepared = await Promise.all(
      decodable.map(({ message, queue }, at) => this.#toPrepared(message, queue, results[at])),
    );
    return prepared.flatMap((each) => each ?? []);
  }

  async #toPrepared(
    message: ClaimedMessage,
    queue: QueueSettings,
    result: DecodeResult | undefined,
  ): Promise<PreparedMessage | null> {
    if (result?.kind !== 'decoded') {
      const error = result?.error ?? 'the decoder gave no result';
      await (result?.isTransient
        ? this.#postpone([message], error, AFTER_TRANSIENT_ERROR)
        : this.#countFailure(message, error));
      return null;
    }
    const { reading } = result;
    try {
      const input = { message, queue, decoded: reading, raw: openRaw(message.raw, this.#site.blobs) };
      const candidate = await toCandidate(input, { prover: this.#prover, features: this.#features });
      return {
        message,
        candidate,
        search: candidate.mail === reading.mail ? reading.search : null,
      };
    } catch (error) {
      if (error instanceof ProofDeferred) await this.#postpone([message], error.message, AFTER_DNS_ERROR);
      else if (isTransient(error)) await this.#postpone([message], messageOf(error), AFTER_TRANSIENT_ERROR);
      else await this.#countFailure(message, messageOf(error));
      return null;
    }
  }

  /** A batch that the database rejects is halved until the message that causes the error is isolated. */
  async #commit(batch: PreparedMessage[]): Promise<void> {
    const [first] = batch;
    if (!first) return;
    try {
      this.#report(await commitBatch(this.#site, this.#features, batch));
    } catch (error) {
      if (isTransient(error)) throw error;
      if (batch.length === 1) return this.#countFailure(first.message, messageOf(error));
      await this.#commit(batch.slice(0, batch.length >> 1));
      await this.#commit(batch.slice(batch.length >> 1));
    }
  }

  async #countFailure(message: ClaimedMessage, cause: string): Promise<void> {
    const error = clean(cause.slice(0, 500));
    const failures = await countFailure(this.#site.db, message.id, error);
    await (failures < MAX_FAILURES
      ? this.#postpone([message], error, NO_WAIT)
      : this.#fail(message, because('crashed', error)));
  }

  async #fail(message: ClaimedMessage, reason: Reason): Promise<void> {
    if (message.posted) this.#site.log.warn('replay failed', { id: message.id, reason: english(reason.phrase) });
    this.#report(await commitFailure(this.#site, this.#features, message, reason));
  }

  async #postpone(messages: ClaimedMessage[], cause: string, { minMs, maxMs }: Wait): Promise<void> {
    const ageMs = Date.now() - Math.max(...messages.map((message) => message.recordedAt.getTime()));
    const delayMs = Math.min(Math.max(ageMs / 4, minMs), maxMs);
    const error = clean(cause.slice(0, 500));
    this.#site.log.warn('mail postponed', { id: messages[0]?.id, count: messages.length, error });
    await postpone(
      this.#site.db,
      messages.map((message) => message.id),
      delayMs,
      error,
    );
  }

  #report(settled: Settled[]): void {
    for (const { message, outcome, anchor, reason, read } of settled) {
      const mail = read?.candidate.mail;
      this.#site.log[outcome === 'failed' ? 'error' : 'info'](outcome, {
        id: message.id,
        queue: message.queue,
        outcome,
        anchor: anchor ?? undefined,
        reason: reason ? english(reason.phrase) : undefined,
        from: mail?.from?.address,
        messageId: mail?.messageId ?? undefined,
      });
    }
  }
}
