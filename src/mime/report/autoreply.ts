// Out-of-office and other automatic replies (RFC 3834). Mail that a program writes unasked is content, not a report.
import { deniesAutomation, type Finding, headerOf, type Notice } from './notice.js';
import { withoutFault } from './recipients.js';
import { AUTOREPLY_SUBJECT, AWAY_SUBJECT, AWAY_TEMPLATES, AWAY_WORDS } from './wording/autoreplies.js';
import { PASSED_ON_SUBJECT } from './wording/people.js';

const OPENING = 500;

export function readAutoreply(notice: Notice): Finding | null {
  if (!isAutoreply(notice)) return null;
  return { kind: 'autoreply', recipients: withoutFault(notice.from ? [notice.from.address] : []) };
}

function isAutoreply(notice: Notice): boolean {
  const { signs, subject, prose } = notice;
  if (deniesAutomation(notice)) return false;
  if (signs.has('autoreply') || AUTOREPLY_SUBJECT.test(subject)) return true;
  const opening = prose.slice(0, OPENING).replace(/\s+/g, ' ').trim();
  const isAnswer = headerOf(notice, 'in-reply-to') !== '';
  // A person may announce an absence in just the same words, and a calendar may do it for them.
  if (AWAY_SUBJECT.test(subject) && !PASSED_ON_SUBJECT.test(subject))
    return AWAY_TEMPLATES.test(opening) || signs.has('nullSender') || (signs.has('automatic') && isAnswer);
  // Trackers relay people's comments as automatic mail in a thread, but never from the null sender.
  return signs.has('nullSender') && AWAY_WORDS.test(opening);
}
