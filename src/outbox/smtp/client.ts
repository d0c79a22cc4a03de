// Sends mail over a few connections, which are kept while there is more to send.
import { Connection, type Parcel, type SmtpAccount } from './connection.js';
import { SmtpFault } from './faults.js';

/** Microsoft 365 allows an account three at once. */
const MOST_CONNECTIONS = 3;
const IDLE_MS = 2000;

export class SmtpClient {
  readonly #account: SmtpAccount;
  readonly #idle = new Map<Connection, NodeJS.Timeout>();
  readonly #waiting: (() => void)[] = [];
  #busy = 0;
  #outage: { fault: SmtpFault; since: number; until: number } | null = null;

  constructor(account: SmtpAccount) {
    this.#account = account;
  }

  /** Each failure is an SmtpFault. */
  async send(parcel: Parcel, signal: AbortSignal): Promise<void> {
    if (this.#busy < MOST_CONNECTIONS) this.#busy++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      await this.#sendNow(parcel, signal);
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#busy--;
    }
  }

  /** Connects and signs in, and sends nothing. */
  async check(): Promise<{ encrypted: boolean }> {
    const connection = await Connection.open(this.#account, new AbortController().signal);
    connection.quit();
    return { encrypted: connection.isEncrypted };
  }

  close(): void {
    for (const connection of this.#idle.keys()) this.#take(connection).quit();
  }

  async #sendNow(parcel: Parcel, signal: AbortSignal): Promise<void> {
    if (signal.aborted) throw new SmtpFault('ours', 'no connection to the SMTP server came free in time');
    if (this.#outage && Date.now() < this.#outage.until) throw this.#outage.fault;
    try {
      const spare = [...this.#idle.keys()].find(({ isOpen }) => isOpen);
      const connection = spare ? this.#take(spare) : await Connection.open(this.#account, signal);
      await connection.send(parcel, signal);
      this.#outage = null;
      this.#idle.set(connection, setTimeout(() => this.#take(connection).quit(), IDLE_MS).unref());
    } catch (fault) {
      if (fault instanceof SmtpFault && fault.blame === 'ours') this.#noteOutage(fault);
      throw fault;
    }
  }

  #take(connection: Connection): Connection {
    clearTimeout(this.#idle.get(connection));
    this.#idle.delete(connection);
    return connection;
  }

  /** For a while the next mails share the fault, since a thousand wrong logins would get the account locked. */
  #noteOutage(fault: SmtpFault): void {
    const now = Date.now();
    const since = this.#outage?.since ?? now;
    this.#outage = { fault, since, until: now + Math.min(2000 + (now - since) / 4, 5 * 60_000) };
  }
}
