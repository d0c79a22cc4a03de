// A DNS server on loopback that knows only TXT records (RFC 1035 §4).
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const HEADER_BYTES = 12;
const [NO_ERROR, SERVER_FAILURE, NAME_ERROR] = [0, 2, 3];

/**
 * `records` maps a lower-case name to a text, a list of texts, `'SERVFAIL'`, or `'SILENCE'` for no answer at all.
 * `asked` lists the names asked for. `address` goes into the `dnsServers` setting.
 */
export async function startDns(initial = {}) {
  const records = new Map(Object.entries(initial));
  const asked = [];
  const socket = createSocket('udp4');
  socket.on('message', (query, client) => {
    const { name, end } = readQuestion(query);
    asked.push(name);
    const known = records.get(name);
    if (known === 'SILENCE') return;
    const code = known === undefined ? NAME_ERROR : known === 'SERVFAIL' ? SERVER_FAILURE : NO_ERROR;
    const answers = code === NO_ERROR ? [known].flat().map(txtAnswer) : [];
    const header = Buffer.from([query[0], query[1], 0x85, 0x80 | code, 0, 1, 0, answers.length, 0, 0, 0, 0]);
    socket.send(Buffer.concat([header, query.subarray(HEADER_BYTES, end), ...answers]), client.port, client.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return { address: `127.0.0.1:${socket.address().port}`, records, asked, stop: () => once(socket.close(), 'close') };
}

function readQuestion(query) {
  const labels = [];
  let at = HEADER_BYTES;
  for (; query[at]; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
  return { name: labels.join('.').toLowerCase(), end: at + 5 };
}

function txtAnswer(text) {
  const data = Buffer.concat(text.match(/.{1,255}/g).flatMap((part) => [Buffer.of(part.length), Buffer.from(part)]));
  // The question's name, type TXT, class IN, a lifetime of 0 so that only Postbag caches, and the length.
  const start = [0xc0, HEADER_BYTES, 0, 16, 0, 1, 0, 0, 0, 0, data.length >> 8, data.length & 0xff];
  return Buffer.concat([Buffer.from(start), data]);
}
