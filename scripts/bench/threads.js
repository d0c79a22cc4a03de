// How far the threads of the corpus agree with notmuch's, counted over pairs of messages.
import { execFileSync } from 'node:child_process';
import { report } from './bench.js';
import { bytesOf, ham, mboxOf } from './corpus.js';

// nmh writes `In-Reply-To: Message from Name <address> of DATE <id>`, and notmuch takes the address for the id.
const NMH_ADDRESS = /^(In-Reply-To:\s+Message from[^<]{0,80})<[^<>]*>(?=\s+of)/im;

function threadsOfNotmuch(site, name, messages) {
  for (const [n, text] of messages.entries()) site.write(`${name}/cur/${n}`, bytesOf(text));
  const env = {
    ...process.env,
    NOTMUCH_CONFIG: site.write(`${name}.conf`, `[database]\npath=${site.folder}/${name}\n`),
  };
  const notmuch = (...args) => execFileSync('notmuch', args, { env, maxBuffer: 1e9, stdio: 'pipe' });
  notmuch('new');
  const idsIn = (node) => (Array.isArray(node) ? node.flatMap(idsIn) : (node?.id ?? []));
  return JSON.parse(notmuch('show', '--format=json', '--body=false', '*')).map(idsIn);
}

function pairsOf(threads) {
  return new Set(threads.flatMap((ids) => ids.flatMap((a) => ids.flatMap((b) => (a < b ? `${a} ${b}` : [])))));
}

export async function measure(bench) {
  const messages = ham();
  const site = await bench.site();
  await site.cli('import', site.write('ham.mbox', mboxOf(messages)));
  const pages = new Map();
  for (const { type, anchor, parent, messageId } of await site.json('export')) {
    const page = type === 'page' ? anchor : parent;
    if (messageId) pages.set(page, [...(pages.get(page) ?? []), messageId]);
  }
  const ours = pairsOf([...pages.values()]);
  const copies = {
    'as it is': messages,
    'without nmh’s addresses': messages.map((text) => text.replace(NMH_ADDRESS, '$1')),
  };
  for (const [at, [name, copy]] of Object.entries(copies).entries()) {
    const theirs = pairsOf(threadsOfNotmuch(site, `notmuch${at}`, copy));
    const both = [...ours].filter((pair) => theirs.has(pair)).length;
    const [f1, precision, recall] = [(2 * both) / (ours.size + theirs.size), both / ours.size, both / theirs.size].map(
      (n) => n.toFixed(4),
    );
    report(`notmuch, on the mail ${name}`, `pair F1 ${f1} (precision ${precision}, recall ${recall})`);
  }
}
