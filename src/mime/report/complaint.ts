// Complaints from a mailbox provider's feedback loop: ARF (RFC 5965), and the forms that came before it.
import { type Finding, fieldValues, headerOf, isPassedOn, type Notice } from './notice.js';
import { soleAddressee } from './prose.js';
import { addressesIn, withoutFault } from './recipients.js';

const COMPLAINT_SUBJECT =
  /^(?:complaint about message from|(?:e-?mail )?(?:abuse|feedback) report|client tos notification)/i;
/** RFC 6430 and RFC 6591: no recipient has objected to these mails. */
const NO_OBJECTION = /^(?:not-spam|auth-failure|dkim)/i;

export function readComplaint(notice: Notice): Finding | null {
  const fields = feedbackFields(notice);
  if (fields === null) return null;
  if (NO_OBJECTION.test(fieldValues(fields, 'feedback-type')[0] ?? '')) return { kind: 'complaint', recipients: [] };
  const stated = [
    ...fieldValues(fields, 'original-rcpt-to|removal-recipient'),
    ...fieldValues(notice.returned, 'x-hmxmroriginalrecipient'),
    headerOf(notice, 'x-hmxmroriginalrecipient'),
    isUnsubscribeButton(notice) ? (notice.from?.address ?? '') : '',
  ].flatMap(addressesIn);
  const recipients = withoutFault(stated.length > 0 ? stated : soleAddressee(notice.returned));
  return { kind: 'complaint', recipients, objected: true };
}

/** Null for a mail that is no complaint, and empty for a complaint without fields. */
function feedbackFields(notice: Notice): string | null {
  const { signs, fields, parameters, prose, returned, subject } = notice;
  const part = fields.find(({ type }) => type === 'message/feedback-report');
  // A feedback loop repeats the subject after "FW:" (RFC 5965 §2), as a person who forwards its report does.
  const isMachine = signs.has('complaint') || signs.has('automatic') || signs.has('nullSender');
  if (part) return isMachine || !isPassedOn(notice) ? part.text : null;
  if (parameters['report-type']?.toLowerCase() === 'feedback-report') return prose;
  if (!signs.has('complaint')) return null;
  const isMarked = isUnsubscribeButton(notice) || headerOf(notice, 'x-hmxmroriginalrecipient') !== '';
  return isMarked || COMPLAINT_SUBJECT.test(subject) || (returned !== '' && prose.trim() === '') ? prose : null;
}

function isUnsubscribeButton(notice: Notice): boolean {
  return /^\s*true/i.test(headerOf(notice, 'x-apple-unsubscribe'));
}
