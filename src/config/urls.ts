// The URLs of servers. Mail URLs are read here and not by `URL`, for which "#" and "?" would end a folder's name.
import { percentDecode } from './secrets.js';
import type { Endpoint } from './settings.js';
import { readEndpoint, value } from './values.js';

export interface ServerUrl extends Endpoint {
  protocol: 'imap' | 'pop3' | 'smtp';
  secure: boolean;
  user: string | null;
  password: string | null;
  folder: string | null;
}

const SCHEMES = new Map<string, Pick<ServerUrl, 'protocol' | 'secure' | 'port'>>([
  ['imap', { protocol: 'imap', secure: false, port: 143 }],
  ['imaps', { protocol: 'imap', secure: true, port: 993 }],
  ['pop3', { protocol: 'pop3', secure: false, port: 110 }],
  ['pop3s', { protocol: 'pop3', secure: true, port: 995 }],
  ['smtp', { protocol: 'smtp', secure: false, port: 25 }],
  ['smtps', { protocol: 'smtp', secure: true, port: 465 }],
]);

const ENCODE_IT = 'in a user name or password write "/" as %2F, "@" as %40, "#" as %23 and "?" as %3F';

export const sourceUrl = value(
  `imaps://USER@HOST/FOLDER, pop3s://USER@HOST (or imap, pop3) or maildir:PATH; ${ENCODE_IT}`,
  (typed) => {
    const path = /^maildir:(?:\/\/(?=\/))?(.+)$/i.exec(typed)?.[1];
    if (path) return { protocol: 'maildir' as const, path: path.trim() };
    const url = readServerUrl(typed);
    return url?.protocol === 'smtp' ? undefined : url;
  },
);

export const smtpUrl = value(`smtp://USER@HOST:PORT or smtps://USER@HOST; ${ENCODE_IT}`, (typed) => {
  const url = readServerUrl(typed);
  return url?.protocol === 'smtp' && !url.folder ? url : undefined;
});

export const databaseUrl = value(`postgres://USER:PASSWORD@HOST/DATABASE; ${ENCODE_IT}`, (typed) =>
  // The URL of a Unix socket has a user and no host, which pg accepts and `URL` does not.
  /^postgres(ql)?:\/\//.test(typed) && isWhole(typed.replace('@/', '@socket/')) ? typed : undefined,
);

export const redisUrl = value(`redis://:PASSWORD@HOST:PORT or rediss://…; ${ENCODE_IT}`, (typed) =>
  /^rediss?:\/\//.test(typed) && isWhole(typed) ? typed : undefined,
);

/** False where a sign in the password cuts the URL in the wrong place. */
function isWhole(url: string): boolean {
  return URL.canParse(url) && !/#|\/\/[^/?]*:[^/?]*\?[^=]*@/.test(url) && !new URL(url).pathname.includes('@');
}

function readServerUrl(typed: string): ServerUrl | undefined {
  const [, name = '', login = '', place = '', folder = ''] =
    /^(\w+):\/\/(?:([^/]*)@)?([^/@]+)(?:\/(.*))?$/.exec(typed) ?? [];
  const scheme = SCHEMES.get(name.toLowerCase());
  const endpoint = scheme && readEndpoint(place, scheme.port);
  // With a "/" in the password, a piece of it would be taken for the host and be sent the rest.
  const ambiguous = folder.includes('@') && `${login}${place}`.includes(':');
  if (!scheme || !endpoint || ambiguous) return undefined;
  const [user = '', ...password] = login.split(':');
  return {
    ...scheme,
    ...endpoint,
    user: decode(user),
    password: decode(password.join(':')),
    folder: decode(folder.replace(/\/$/, '')),
  };
}

function decode(part: string): string | null {
  return part ? percentDecode(part) : null;
}
