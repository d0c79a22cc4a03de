// Read receipts (RFC 8098). Whether it was shown or deleted unread, the mail arrived.
import { type Finding, isPassedOn, type Notice } from './notice.js';
import { withoutFault } from './recipients.js';
import { readStatusFields } from './status-fields.js';

export function readReceipt(notice: Notice): Finding | null {
  const part = notice.fields.find(({ type }) => type.endsWith('disposition-notification'));
  const isDeclared = notice.parameters['report-type']?.toLowerCase() === 'disposition-notification';
  if ((!part && !isDeclared) || isPassedOn(notice)) return null;
  const reader = readStatusFields(part?.text ?? notice.prose)[0]?.address ?? notice.from?.address;
  return { kind: 'delivered', recipients: withoutFault(reader ? [reader] : []) };
}
