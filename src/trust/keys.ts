// DKIM keys from DNS, cached.
import { Resolver } from 'node:dns/promises';
import { ProofDeferred } from './verdict.js';

const MOST_NAMES = 2000;
const LONGEST_RECORD = 4096;
/** Node.js does not give a TXT record's own lifetime. A failure is kept so that a batch does not wait once a mail. */
const KEEP_MS = { found: 3_600_000, missing: 300_000, failed: 5000 };
const NO_SUCH_RECORD = new Set(['ENOTFOUND', 'ENODATA', 'EBADNAME']);

interface Entry {
  record: Promise<string | null>;
  expiresAt: number;
}

export class KeyDirectory {
  readonly #resolver: Resolver;
  /** The least recently used comes first. */
  readonly #entries = new Map<string, Entry>();

  constructor(servers: string[], timeoutMs = 1500) {
    this.#resolver = new Resolver({ timeout: timeoutMs, tries: 2 });
    if (servers.length > 0) this.#resolver.setServers(servers);
  }

  /** The key record at `name`, or null if there is none. Throws ProofDeferred if DNS does not say. */
  find(name: string): Promise<string | null> {
    const known = this.#entries.get(name);
    const entry = known && known.expiresAt > Date.now() ? known : this.#startLookup(name);
    this.#entries.delete(name);
    this.#entries.set(name, entry);
    const [oldest] = this.#entries.keys();
    if (oldest !== undefined && this.#entries.size > MOST_NAMES) this.#entries.delete(oldest);
    return entry.record;
  }

  #startLookup(name: string): Entry {
    const entry = { record: this.#ask(name), expiresAt: Infinity };
    const keepFor = (ms: number) => {
      entry.expiresAt = Date.now() + ms;
    };
    entry.record.then(
      (record) => keepFor(record === null ? KEEP_MS.missing : KEEP_MS.found),
      () => keepFor(KEEP_MS.failed),
    );
    return entry;
  }

  async #ask(name: string): Promise<string | null> {
    try {
      const records = (await this.#resolver.resolveTxt(name)).map((strings) => strings.join(''));
      // A wildcard in the zone may answer with other records, such as SPF's.
      return records.find((record) => record.length <= LONGEST_RECORD && /(?:^|;)\s*p\s*=/.test(record)) ?? null;
    } catch (error) {
      const code = error instanceof Error && 'code' in error ? String(error.code) : 'an unknown fault';
      if (NO_SUCH_RECORD.has(code)) return null;
      throw new ProofDeferred(`DNS gave no answer for the DKIM key ${name} (${code}); see "dns.servers" if this lasts`);
    }
  }
}
