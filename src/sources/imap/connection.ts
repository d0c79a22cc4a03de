// One signed-in IMAP connection: every command under a watchdog, every failure a SourceError.
import type { ImapFlowError, Logger, MailboxObject } from 'imapflow';
import type { SourceSettings } from '../../config/settings.js';
import {
  type Credentials,
  connectionFailure,
  loginFailure,
  needsTls,
  quote,
  Refusal,
  tlsMissing,
  tlsOptions,
} from '../server.js';
import { type SourceContext, SourceError } from '../source.js';
import { Watchdog } from '../watchdog.js';
import { ImapClient } from './client.js';

export type ImapSettings = Extract<SourceSettings, { protocol: 'imap' }>;

/** RFC 9051 §5.4: after this long without traffic, the server may have dropped the connection anyway. */
const UNUSED_MS = 30 * 60_000;

/** The server hung up with a BYE in the middle of a command, as Dovecot does at a message that it cannot read. */
export class Dismissal extends SourceError {
  constructor(
    message: string,
    readonly answer: string,
  ) {
    super('connection', message);
  }
}

export class ImapConnection {
  readonly client: ImapClient;
  private readonly watchdog: Watchdog;
  private socketError: Error | null = null;

  constructor(
    private readonly settings: ImapSettings,
    private readonly credentials: Credentials,
    context: SourceContext,
  ) {
    const { host, port, secure, timeoutMs } = settings;
    const secret =
      'password' in credentials ? { pass: credentials.password } : { accessToken: credentials.accessToken };
    this.client = new ImapClient({
      host,
      port,
      secure,
      doSTARTTLS: !secure && needsTls(settings) ? true : undefined,
      tls: tlsOptions(settings),
      auth: { user: credentials.user, ...secret },
      clientInfo: { name: 'Postbag', version: false, vendor: false, 'support-url': false },
      logger: context.debug && this.tracer(context),
      disableAutoIdle: true,
      disableCompression: true,
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
      socketTimeout: UNUSED_MS,
      // Some servers only estimate sizes, so a literal may be larger than announced, but not without bound.
      maxLiteralSize: 2 * context.maxBytes + 16 * 1024 * 1024,
      maxLineLength: 16 * 1024 * 1024,
    });
    this.client.on('error', (error) => {
      this.socketError ??= error;
    });
    this.watchdog = new Watchdog(
      timeoutMs,
      () => this.client.stats().received,
      () => this.client.close(),
    );
  }

  async signIn(): Promise<void> {
    try {
      await this.watchdog.during(this.client.connect());
    } catch (error) {
      this.client.close();
      throw this.signInFailure(asImapError(error));
    }
  }

  /** Runs a command. A NO or BAD is a Refusal; anything else that fails ends the connection. */
  async ask<T>(doing: string, command: (client: ImapClient) => Promise<T>): Promise<T> {
    try {
      this.watchdog.restart();
      const answer = await this.watchdog.during(command(this.client));
      // Several of imapflow's commands swallow the loss of the connection.
      if (!this.client.usable) throw new Error('it was closed');
      return answer;
    } catch (caught) {
      const error = asImapError(caught);
      if (this.client.usable && error.responseStatus) {
        throw new Refusal(doing, quote(error.responseText ?? error.responseStatus, this.credentials));
      }
      this.client.close();
      const failure = connectionFailure(this.settings, doing, this.causeOf(error));
      const { byeReason } = this.client;
      throw byeReason ? new Dismissal(failure.message, quote(byeReason, this.credentials)) : failure;
    }
  }

  /** Opens the folder, or opens it again for a fresh view. */
  async select(readOnly: boolean): Promise<MailboxObject> {
    const { folder } = this.settings;
    try {
      return await this.ask('opening the folder', (client) => client.mailboxOpen(folder, { readOnly }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const folders = await this.folders();
      if (folders.includes(folder))
        throw new SourceError('folder', `folder "${folder}" cannot be opened: ${error.answer}`);
      const listed = folders.length > 30 ? [...folders.slice(0, 30), '…'] : folders;
      throw new SourceError('folder', `folder "${folder}" not found; the server has ${listed.join(', ')}`);
    }
  }

  /** The folders that can hold mail. */
  async folders(): Promise<string[]> {
    const entries = await this.ask('listing folders', (client) => client.list());
    return entries.filter(({ flags }) => !flags.has('\\Noselect')).map(({ path }) => path);
  }

  /** For the extensions that IMAP4rev2 includes. */
  offers(extension: 'IDLE' | 'MOVE' | 'UIDPLUS'): boolean {
    return this.client.capabilities.has(extension) || this.client.enabled.has('IMAP4REV2');
  }

  /** Says goodbye if the server answers at once. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.client.close(), 250);
    if (this.client.usable) await this.client.logout().catch(() => {});
    clearTimeout(timer);
    this.client.close();
  }

  private signInFailure(error: ImapFlowError): SourceError {
    if (error.authenticationFailed) {
      const code = error.serverResponseCode ? `[${error.serverResponseCode}] ` : '';
      const text = error.responseText ?? (typeof error.response === 'string' ? error.response : error.message);
      return loginFailure(this.settings, this.credentials, code + text);
    }
    if (error.tlsFailed && !error.code) return tlsMissing(this.settings);
    if (error.message === 'Unsupported authentication mechanism') {
      return new SourceError('login', 'the server offers neither XOAUTH2 nor OAUTHBEARER; use a password');
    }
    return connectionFailure(this.settings, 'connecting', this.causeOf(error));
  }

  private causeOf(error: ImapFlowError): Error | string {
    const { byeReason } = this.client;
    if (this.watchdog.complaint) return this.watchdog.complaint;
    if (byeReason) return `the server said ${quote(byeReason, this.credentials)}`;
    return this.socketError ?? (/^(NoConnection|EConnectionClosed)$/.test(error.code ?? '') ? 'it was closed' : error);
  }

  /** At this level imapflow gives commands and answers with secrets hidden, and leaves out the answers to FETCH. */
  private tracer({ log }: SourceContext): Logger {
    const ignore = () => {};
    const debug = ({ src, msg }: { src?: string; msg?: string }) => {
      if (src === 'c' || src === 's') log.debug(`imap ${src.toUpperCase()}: ${quote(msg ?? '', this.credentials)}`);
    };
    return { debug, info: ignore, warn: ignore, error: ignore, fatal: ignore };
  }
}

function asImapError(error: unknown): ImapFlowError {
  return error instanceof Error ? error : new Error(String(error));
}
