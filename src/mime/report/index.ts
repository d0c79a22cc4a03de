// Recognises mail that a machine wrote about another mail.
import type { Report } from '../mail.js';
import type { ReportInput } from '../parts.js';

export function readReport({ headers, parts }: ReportInput): Report | null {
  if (parts.some(({ type }) => type === 'message/delivery-status'))
    return { kind: 'bounce', recipients: [], about: [] };
  const replied = headers.some(({ name, value }) => name === 'auto-submitted' && /^auto-replied/i.test(value));
  return replied ? { kind: 'autoreply', recipients: [], about: [] } : null;
}
