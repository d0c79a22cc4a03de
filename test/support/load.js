// Mail for the fault tests, and the check that each of them ends with.
import assert from 'node:assert/strict';
import { mail } from './mail.js';
import { OPEN_QUEUE } from './site.js';

/** `POSTBAG_TEST_LONG=1` runs the long forms, and `POSTBAG_TEST_SEED` picks other faults. */
export const LONG = process.env.POSTBAG_TEST_LONG === '1';

/** Numbers in [0, 1) that are the same on each run. */
export function seeded(seed = Number(process.env.POSTBAG_TEST_SEED ?? 1)) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** A queue on one of Dovecot's mailboxes. `port` puts a proxy in between. */
export function queueOn(dovecot, mailbox, protocol, { port = dovecot.ports[protocol], ...more } = {}) {
  const source = `${protocol}://${mailbox.user}@127.0.0.1:${port}`;
  return { ...OPEN_QUEUE, name: mailbox.user, source, password: dovecot.password.replaceAll('${', '$$${'), ...more };
}

export class Load {
  ids = [];
  #random = seeded();

  /** Threads of mail, some with a file. */
  make(count) {
    return Array.from({ length: count }, () => {
      const number = this.ids.length;
      const refs = number > 0 && this.#random() < 0.6 ? [this.ids[Math.floor(this.#random() * number)]] : [];
      const files = this.#random() < 0.05 ? { 'a.bin': `file ${number}` } : undefined;
      this.ids.push(`load${number}@example.net`);
      const from = `sender${number % 50}@example.net`;
      return mail({
        id: this.ids[number],
        from,
        refs,
        files,
        subject: `Mail ${number}`,
        body: `Words ${number}.\n`.repeat(40),
      });
    });
  }

  /** Every mail is posted exactly once. Only where `copies` is set may the ledger hold one twice, as a duplicate. */
  async assertPostedOnce(site, { copies = false } = {}) {
    const expected = this.ids.toSorted();
    const ledger = (await site.json('messages', 'list')).filter(({ outcome }) => !(copies && outcome === 'duplicate'));
    assert.deepEqual(
      ledger.filter(({ outcome }) => outcome !== 'page' && outcome !== 'comment'),
      [],
    );
    assert.deepEqual(ledger.map(({ messageId }) => messageId).sort(), expected);
    assert.deepEqual((await site.json('export')).map(({ messageId }) => messageId).sort(), expected);
  }
}
