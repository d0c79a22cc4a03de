import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Web } from './web.js';

type Purpose = 'session' | 'language' | 'notice';

const isSecure = (web: Web) => web.http.publicUrl.startsWith('https:');

/**
 * Browsers share cookies among the ports of a host, so the site's id keeps two sites apart. The prefixes make them
 * refuse one that was set without TLS or, for `__Host-`, by another subdomain.
 */
function nameOf(web: Web, purpose: Purpose): string {
  const guard = web.prefix ? '__Secure-' : '__Host-';
  return `${isSecure(web) ? guard : ''}postbag-${web.site.identity.id.slice(0, 6)}-${purpose}`;
}

export function readCookie(web: Web, request: FastifyRequest, purpose: Purpose): string | null {
  return parseCookie(request.headers.cookie ?? '')[nameOf(web, purpose)] || null;
}

export function setCookie(web: Web, reply: FastifyReply, purpose: Purpose, value: string, seconds: number): void {
  const options = { path: web.prefix || '/', maxAge: seconds, httpOnly: true, secure: isSecure(web) };
  reply.header('set-cookie', stringifySetCookie(nameOf(web, purpose), value, { ...options, sameSite: 'lax' }));
}

export function clearCookie(web: Web, reply: FastifyReply, purpose: Purpose): void {
  setCookie(web, reply, purpose, '', 0);
}
