import { isIP } from 'node:net';
import type { Context, ValuesOf } from 'postbag';

export const params = {
  allow: {
    type: 'string',
    list: true,
    default: [],
    check: checkAllowed,
    description: 'Hosts, addresses and networks that may be fetched although they are not public.',
  },
  ports: {
    type: 'integer',
    list: true,
    min: 1,
    max: 65_535,
    default: [80, 443, 8080, 8443],
    description: 'The ports of public hosts that may be fetched.',
  },
  timeout: { type: 'duration', min: 1000, max: 20_000, default: '5s', description: 'How long one fetch may take.' },
  strangersMayPing: { type: 'boolean', default: true, description: 'Accept pings from sites that have no profile.' },
  strangersMayMonitor: { type: 'boolean', default: true, description: 'Answer monitor.ping without a profile.' },
  perCaller: { type: 'integer', min: 1, default: 30, description: 'Pings a minute from one caller.' },
  perSource: { type: 'integer', min: 1, default: 30, description: 'Fetches a minute that callers cause on one host.' },
  maxWaiting: { type: 'integer', min: 1, default: 200, description: 'Mentions that may wait for approval.' },
  maxLinks: { type: 'integer', min: 0, default: 20, description: 'How many of the links of a page are pinged.' },
  monitorEvery: { type: 'duration', min: 1000, default: '5m', description: 'How often servers are monitored.' },
  downAfter: { type: 'integer', min: 1, default: 2, description: 'Failed checks in a row that raise an action.' },
  assignee: { type: 'string', default: null, description: 'Who is told of a server that is down.' },
} as const;

export type PingParams = ValuesOf<typeof params>;
export type PingContext = Context<PingParams>;

export function isNetwork(text: string): boolean {
  const [, address = '', bits = '0'] = /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  return isIP(address) > 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

function checkAllowed(entry: string): string | undefined {
  const isHost = /^([\p{L}\d_.-]+|\[[\da-f:.]+\])(:\d+)?$/iu.test(entry) && URL.canParse(`http://${entry}`);
  return isHost || isNetwork(entry) ? undefined : 'must be like blog.internal, 127.0.0.1:8025, ::1 or 10.0.0.0/8';
}
