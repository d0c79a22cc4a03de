// Builds small mails, and reads them as the daemon does.
import { decode } from '#built/mime/decode.js';

export const DAEMON = 'From: MAILER-DAEMON@mx.example.org\nTo: queue@example.org';
export const PERSON = 'From: Ada <ada@example.net>\nTo: queue@example.org';
export const SENT = 'Return-Path: <queue@example.org>\nMessage-ID: <sent@example.org>\nTo: bob@example.com\n\nHello';

export function multipart(head, type, parts) {
  const boundary = type.split(';')[0];
  const body = parts.map(([partType, text]) => `--${boundary}\nContent-Type: ${partType}\n\n${text}\n`).join('');
  return `${head}\nContent-Type: multipart/${type}; boundary=${boundary}\n\n${body}--${boundary}--\n`;
}

export function dsn(fields, text = 'A report follows.') {
  return multipart(DAEMON, 'report; report-type=delivery-status', [
    ['text/plain', text],
    ['message/delivery-status', `Reporting-MTA: dns; mx.example.org\n\n${fields}`],
    ['message/rfc822', SENT],
  ]);
}

export async function reportOf(raw) {
  const { mail } = await decode(Buffer.from(raw), {
    arrivedAt: new Date(0),
    recipients: [],
    prefix: null,
    suffix: null,
    limits: { mimeDepth: 10, parts: 50, headerBytes: 65536, imagePixels: 1, tnefBytes: 1 },
    keepFile: async () => ({ sha256: '0'.repeat(64), size: 0 }),
  });
  return mail.report;
}

/** A report on one line: its kind, then each recipient, with `!` after a bad address. */
export function summary(report) {
  if (!report) return null;
  return [report.kind, ...report.recipients.map(({ address, hard }) => (hard ? `${address}!` : address))].join(' ');
}
