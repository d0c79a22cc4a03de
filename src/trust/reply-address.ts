// Signed reply addresses. Only the person that Postbag wrote to has seen theirs, so a reply to it proves them.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { recipientsOf } from '../mime/head.js';
import type { Mail } from '../mime/mail.js';
import { type Proof, unproven } from './verdict.js';

/** 64 bits in base 36. Each guess costs a mail, and a short token leaves room in a local part of 64 bytes. */
const TOKEN_LENGTH = 13;
const SIGNED = new RegExp(`\\+article-(\\d{1,15})-([a-z\\d]{${TOKEN_LENGTH}})@`);
const MOST_TRIED = 5;

/** `name+article-12-TOKEN@domain`. It is in lower case, since servers and clients may fold an address's case. */
export function signReplyAddress(secret: string, base: string, pageId: number, recipient: string): string {
  const at = base.lastIndexOf('@');
  const [name] = base.slice(0, at).split('+');
  return `${name}+article-${pageId}-${tokenFor(secret, pageId, recipient)}${base.slice(at)}`;
}

/** Null for a mail that was sent to no signed address. */
export function proveByReplyAddress(secret: string, mail: Mail, envelope: string[]): Proof | null {
  if (!mail.from || !mail.label) return null;
  const { address } = mail.from;
  const signed = recipientsOf(mail, envelope).flatMap((recipient) => {
    const [, page, token] = SIGNED.exec(recipient) ?? [];
    return token ? [{ pageId: Number(page), token }] : [];
  });
  if (signed.length === 0) return null;
  const isValid = signed
    .filter(({ pageId }) => mail.label === `article:${pageId}`)
    .slice(0, MOST_TRIED)
    .some(({ pageId, token }) => timingSafeEqual(Buffer.from(token), Buffer.from(tokenFor(secret, pageId, address))));
  return isValid
    ? { proven: true, by: 'reply_address', detail: `It came to the reply address given to them for ${mail.label}.` }
    : unproven(`Its reply address was not given to this sender for ${mail.label}.`);
}

function tokenFor(secret: string, pageId: number, recipient: string): string {
  const digest = createHmac('sha256', secret).update(`reply\n${pageId}\n${recipient.toLowerCase()}`).digest();
  return digest.readBigUInt64BE().toString(36).padStart(TOKEN_LENGTH, '0');
}
