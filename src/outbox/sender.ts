// The effect that sends one mail of the outbox.
import type { MailSettings } from '../config/settings.js';
import type { Effect } from '../ledger/effects.js';
import { openVault } from '../ledger/identity.js';
import { providerIdInReply } from '../ledger/provider-ids.js';
import { dropContent, loadMail, markSent, markUnsent, reserveHourlySlot, type StoredMail } from '../ledger/sending.js';
import { type EffectKind, GiveUp, Postpone } from '../site/feature.js';
import type { Site } from '../site/site.js';
import type { SmtpClient } from './smtp/client.js';
import { ehloNameOf } from './smtp/ehlo-name.js';
import { SendError } from './smtp/send-error.js';

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];

/** Mail from processors leaves a tenth of the hourly cap to sign-in links and answers. */
const PROCESSORS_SHARE = 0.9;

export class MailSender implements EffectKind {
  readonly timeoutMs = 10 * MINUTE;
  /** Between four and five days in all, as RFC 5321 §4.5.4.1 asks. */
  readonly retryDelaysMs = [
    ...[5, 30].map((seconds) => seconds * SECOND),
    ...[2, 10, 30].map((minutes) => minutes * MINUTE),
    ...[1, 2, 4, 8, 12, 12, 12, 12, 12, 12, 12, 12].map((hours) => hours * HOUR),
  ];
  /** Each mail is marked as sent at once, so a crash repeats no more of them for this. */
  readonly sharesJobs = true;
  readonly #site: Site;
  readonly #settings: MailSettings;
  #client: Promise<SmtpClient> | null = null;
  #lastOutage = '';

  constructor(site: Site, settings: MailSettings) {
    this.#site = site;
    this.#settings = settings;
  }

  async perform({ key, messageId }: Effect, signal: AbortSignal): Promise<void> {
    const { db, log } = this.#site;
    const mail = await loadMail(db, key);
    if (!mail || mail.sent) return;
    if (mail.disabled || mail.expired || !mail.content) {
      await dropContent(db, key);
      throw new GiveUp(`it was not sent, since ${mail.disabled ? 'its address is disabled' : 'it expired first'}`);
    }
    const [client, { compose }] = await Promise.all([this.#open(), import('./compose.js')]);
    if (mail.content.writtenBy !== 'person') await this.#keepUnderCap(key, mail);
    let reply: string;
    try {
      reply = await client.send(compose(this.#site, this.#settings, mail, mail.content), signal);
    } catch (error) {
      await markUnsent(db, key, error instanceof SendError ? error.recipientRejection : null);
      throw error instanceof SendError ? this.#toEffectError(mail, error) : error;
    }
    await markSent(db, key, providerIdInReply(reply));
    this.#lastOutage = '';
    log.info('sent a mail', { purpose: mail.purpose, to: mail.recipient, id: messageId ?? undefined });
  }

  async check(): Promise<string> {
    const { host, port, user } = this.#settings.smtp;
    const { encrypted } = await (await this.#open()).check();
    return `${host}:${port} ${user ? `accepts the login of ${user}` : 'answers'}, ${encrypted ? 'over' : 'without'} TLS`;
  }

  async close(): Promise<void> {
    (await this.#client)?.close();
  }

  async #keepUnderCap(key: string, { purpose }: StoredMail): Promise<void> {
    const { maxPerHour } = this.#settings;
    const cap = purpose.startsWith('processor:') ? Math.ceil(maxPerHour * PROCESSORS_SHARE) : maxPerHour;
    const waitMs = await reserveHourlySlot(this.#site.db, key, cap);
    if (waitMs === null) return;
    // The jitter keeps all waiting mail from retrying for each freed slot.
    throw new Postpone(`it waits for room under mail.maxPerHour, which is ${maxPerHour}`, waitMs + jitter(5 * MINUTE));
  }

  #toEffectError({ ageMs }: StoredMail, { kind, message }: SendError): Error {
    if (kind === 'permanent') return new GiveUp(message);
    if (kind === 'temporary') return new Error(message);
    if (message !== this.#lastOutage) this.#site.log.warn('mail cannot be sent, and waits', { error: message });
    this.#lastOutage = message;
    return new Postpone(message, Math.round(Math.min(5 * SECOND + ageMs / 4, 15 * MINUTE)));
  }

  /** A process that sends nothing never loads nodemailer's SMTP code. */
  #open(): Promise<SmtpClient> {
    this.#client ??= openClient(this.#site, this.#settings);
    return this.#client;
  }
}

function jitter(maxMs: number): number {
  return Math.round(Math.random() * maxMs);
}

async function openClient({ db, log, settings }: Site, mail: MailSettings): Promise<SmtpClient> {
  const { smtp: server } = mail;
  const { SmtpClient } = await import('./smtp/client.js');
  const { createAccessToken } = await import('../sources/oauth/access-token.js');
  const { oauth, user } = server;
  const accessToken = oauth && createAccessToken({ oauth, user, name: 'mail', protocol: 'smtp', vault: openVault(db) });
  return new SmtpClient({
    server,
    ehloName: ehloNameOf(mail),
    accessToken,
    trace: settings.debug ? log.child({ protocol: 'smtp' }) : null,
  });
}
