// One connection to the SMTP server, signed in.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { format } from 'node:util';
import SMTPConnection, {
  type SMTPConnectionCustomAuthContext,
  type SMTPEnvelope,
  type SMTPError,
} from 'nodemailer/lib/smtp-connection';
import type { Log } from '../../config/log.js';
import { messageOf } from '../../config/mistake.js';
import type { ServerSettings } from '../../config/settings.js';
import { connectionFailure, isLoopback, needsTls, tlsOptions } from '../../sources/server.js';
import { singleLine } from '../outgoing.js';
import { faultOfSending, SmtpFault } from './faults.js';

export interface SmtpAccount {
  server: ServerSettings;
  accessToken: ((fresh: boolean) => Promise<string>) | null;
  /** Takes the commands and replies, never a mail's body. */
  trace: Log | null;
}

export interface Parcel {
  envelope: SMTPEnvelope;
  open(): Readable;
}

/** RFC 5321 §4.5.3.2.6: giving up early on the reply to a mail's end is how mail gets sent twice. */
const REPLY_TIMEOUT_MS = 10 * 60_000;

const SILENT = 'the server did not answer in time';

const base64 = (text: string) => Buffer.from(text).toString('base64');

export class Connection {
  readonly #account: SmtpAccount;
  readonly #socket: Socket;
  readonly #smtp: SMTPConnection;
  readonly #secrets: string[];
  /** Rejects when the connection ends, so that nothing waits on a dead one. */
  readonly #ended: Promise<never>;

  /** Each failure is an SmtpFault that blames us. */
  static async open(account: SmtpAccount, signal: AbortSignal): Promise<Connection> {
    const connection = new Connection(account);
    const limit = connection.#limitSilence();
    try {
      await connection.#within(signal, connection.#greet());
      limit.refresh();
      await connection.#within(signal, connection.#signIn());
      return connection;
    } catch (error) {
      connection.destroy();
      throw error instanceof SmtpFault ? error : connection.#unreachable(error);
    } finally {
      clearTimeout(limit);
    }
  }

  private constructor(account: SmtpAccount) {
    const { server, trace } = account;
    const { host, port, secure, user, password, tls, timeoutMs } = server;
    this.#account = account;
    this.#secrets = password ? [base64(`\0${user}\0${password}`), base64(password), password] : [];
    // With a socket of its own nodemailer would ask DNS, even about `localhost`.
    this.#socket = connect({ host, port });
    this.#smtp = new SMTPConnection({
      connection: this.#socket,
      host,
      port,
      secure,
      tls: tlsOptions(server),
      // A mail server on this machine commonly offers TLS with a certificate that nobody signed.
      ignoreTLS: isLoopback(host) && !user && !tls.ca && !tls.servername,
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
      socketTimeout: REPLY_TIMEOUT_MS,
      customAuth: account.accessToken ? { XOAUTH2: (context) => this.#offerToken(context) } : undefined,
      transactionLog: true,
      logger: trace ? { debug: ({ tnx }, ...words) => trace.debug(`${tnx}: ${this.#hide(format(...words))}`) } : false,
    });
    this.#ended = new Promise((_, reject) => {
      this.#socket.on('error', reject);
      this.#smtp.on('error', reject);
      // Where there is a reply that says why, it is reported just after the end.
      this.#smtp.once('end', () => setImmediate(reject, new Error('the server closed the connection')));
    });
    this.#ended.catch(() => {});
  }

  get isOpen(): boolean {
    return !this.#smtp.destroyed && this.#socket.writable;
  }

  get isEncrypted(): boolean {
    return this.#smtp.secure;
  }

  /** After a failure the connection is closed. */
  async send({ envelope, open }: Parcel, signal: AbortSignal): Promise<void> {
    const limit = this.#limitSilence();
    try {
      // The message starts to flow once the server has accepted the envelope.
      const message = open().once('resume', () => clearTimeout(limit));
      await this.#within(
        signal,
        settled((done) => this.#smtp.send(envelope, message, done)),
      );
    } catch (error) {
      this.destroy();
      throw faultOfSending(error instanceof Error ? error : new Error(messageOf(error)), (text) => this.#hide(text));
    } finally {
      clearTimeout(limit);
    }
  }

  quit(): void {
    this.#smtp.quit();
    this.#socket.unref();
    setTimeout(() => this.destroy(), 1000).unref();
  }

  destroy(): void {
    this.#smtp.close();
    this.#socket.destroy();
  }

  async #greet(): Promise<void> {
    await once(this.#socket, 'connect');
    await settled((done) => this.#smtp.connect(done));
  }

  async #signIn(): Promise<void> {
    const { server, accessToken } = this.#account;
    const { user, password } = server;
    if (!user) return;
    if (!this.isEncrypted && needsTls(server)) {
      const mend = 'use smtps:, or set mail.allowInsecureAuth';
      throw new SmtpFault('ours', `the SMTP server offers no TLS, so the password was not sent; ${mend}`);
    }
    const auth = accessToken ? { user, method: 'XOAUTH2' } : { user, pass: password ?? '' };
    await settled((done) => this.#smtp.login(auth, done)).catch((error: SMTPError) => {
      if (!error.response) throw new SmtpFault('ours', this.#hide(error.message));
      const mend = `check the user name and ${accessToken ? 'the oauth settings' : 'password'} under mail`;
      throw new SmtpFault(
        'ours',
        `the SMTP server refused the login of ${user}: ${this.#hide(error.response)}; ${mend}`,
      );
    });
  }

  /** A token that is refused may only have been revoked, so a fresh one gets a try. */
  async #offerToken({ sendCommand }: SMTPConnectionCustomAuthContext): Promise<void> {
    const { server, accessToken } = this.#account;
    for (const fresh of [false, true]) {
      const token = (await accessToken?.(fresh)) ?? '';
      const response = base64(`user=${server.user}\x01auth=Bearer ${token}\x01\x01`);
      this.#secrets.push(response, token);
      const { status } = await sendCommand(`AUTH XOAUTH2 ${response}`);
      if (status === 235) return;
      // The server's challenge holds its reason, and waits for an empty line.
      if (status === 334) await sendCommand('');
    }
    throw new Error('the access token was refused');
  }

  #limitSilence(): NodeJS.Timeout {
    return setTimeout(() => this.#socket.destroy(new Error(SILENT)), this.#account.server.timeoutMs);
  }

  async #within(signal: AbortSignal, work: Promise<unknown>): Promise<void> {
    const finished = new AbortController();
    const aborted = signal.aborted ? Promise.resolve() : once(signal, 'abort', { signal: finished.signal });
    const late = aborted.then(() => Promise.reject(new Error(SILENT)));
    await Promise.race([work, this.#ended, late]).finally(() => finished.abort());
  }

  #unreachable(error: unknown): SmtpFault {
    // nodemailer puts a code of its own in place of the one that says what is wrong with a certificate.
    const code = error instanceof Error && (Reflect.get(error, 'originalCode') ?? Reflect.get(error, 'code'));
    const cause = Object.assign(new Error(this.#hide(messageOf(error))), { code });
    return new SmtpFault('ours', connectionFailure(this.#account.server, 'connecting', cause).message);
  }

  /** Some servers echo the command that they refuse. */
  #hide(text: string): string {
    return singleLine(
      this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text),
      400,
    );
  }
}

function settled(start: (done: (error?: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
}
