import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Tokens } from '../api/context.js';

/** 132 bits. */
const SIGNATURE_LENGTH = 22;

/** A token is its text, its end in milliseconds or nothing, and a signature, with dots between them. */
export function tokensFor(secret: string, processor: string): Tokens {
  const signed = (claim: string) => {
    const signature = createHmac('sha256', secret).update(`token ${processor} ${claim}`).digest('base64url');
    return `${claim}.${signature.slice(0, SIGNATURE_LENGTH)}`;
  };
  return {
    sign(text, { expiresInMs } = {}) {
      const end = expiresInMs === undefined ? '' : Math.round(Date.now() + expiresInMs).toString(36);
      return signed(`${Buffer.from(text).toString('base64url')}.${end}`);
    },
    verify(token) {
      if (typeof token !== 'string') return null;
      const [text = '', end = ''] = token.split('.');
      const [given, expected] = [Buffer.from(token), Buffer.from(signed(`${text}.${end}`))];
      if (given.length !== expected.length || !timingSafeEqual(given, expected)) return null;
      return end === '' || Number.parseInt(end, 36) > Date.now() ? Buffer.from(text, 'base64url').toString() : null;
    },
  };
}
