// Limits on how often one address may ask. Each process counts for itself.
import { isIPv6 } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from './errors.js';

const MOST_CALLERS = 20_000;

export interface Rate {
  most: number;
  perMs: number;
  /** Behind a proxy that is not in `trustProxy` every visitor seems to be this machine, and would share one count. */
  spareLoopback?: boolean;
}

/** An `onRequest` hook. Routes that share one hook share its counts. */
export function rateLimit({ most, perMs, spareLoopback = false }: Rate) {
  const counts = new Map<string, number>();
  let endsAt = 0;
  return async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const caller = networkOf(request.ip);
    if (spareLoopback && (caller.startsWith('127.') || request.ip === '::1')) return;
    if (Date.now() >= endsAt || counts.size > MOST_CALLERS) {
      counts.clear();
      endsAt = Date.now() + perMs;
    }
    const count = (counts.get(caller) ?? 0) + 1;
    counts.set(caller, count);
    if (count <= most) return;
    reply.header('retry-after', Math.ceil((endsAt - Date.now()) / 1000));
    throw new Refusal(429);
  };
}

/** One IPv6 subscriber has a whole /64. */
function networkOf(ip = ''): string {
  const address = ip.replace(/^::ffff:(?=\d+\.)/i, '');
  if (!isIPv6(address)) return address;
  const [before = [], after = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...before, ...Array<string>(8 - before.length - after.length).fill('0'), ...after];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
}
