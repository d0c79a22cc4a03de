// Failures, delays and deliveries that a mail server reports, in fields (RFC 3464) or in its own words.
import { judge, SMTP_REFUSAL } from './fault.js';
import { type Finding, isPassedOn, type Notice } from './notice.js';
import { failedAddresses, passagesAbout } from './prose.js';
import { type RecipientStatus, readStatusFields } from './status-fields.js';
import {
  DELAY_SUBJECT,
  DELAY_WORDS,
  DELIVERED_WORDS,
  FAILURE_SUBJECT,
  FAILURE_WORDS,
  GAVE_UP_WORDS,
  SERVER_TEMPLATES,
} from './wording/bounces.js';

type Action = RecipientStatus['action'];

/** A server says what happened in its first sentences. */
const OPENING = 1500;

export function readBounce(notice: Notice): Finding | null {
  const opening = notice.prose.slice(0, OPENING).replace(/\s+/g, ' ').trim();
  const statusParts = notice.fields.filter(({ type }) => type.endsWith('delivery-status'));
  const isDeclared = statusParts.length > 0 || notice.parameters['report-type']?.toLowerCase() === 'delivery-status';
  if (!(isDeclared && hasServerForm(notice)) && !readsAsServer(notice, opening)) return null;

  // Where the MIME structure is damaged, the fields stand in the text.
  const stated = readStatusFields(statusParts.map(({ text }) => text).join('\n\n') || notice.prose);
  const told = actionTold(notice.subject, opening);
  const actions = stated.length > 0 ? stated.map(({ action }) => action) : [told];
  const action = actions.includes('failed') ? 'failed' : actions.includes('delayed') ? 'delayed' : 'delivered';
  const statuses = withAddresses(stated, action, notice).filter(
    (one) => action === 'delivered' || one.action !== 'delivered',
  );
  const byAddress = new Map(statuses.map((one) => [one.address, one]));
  const passages = passagesAbout(new Set(byAddress.keys()), notice.prose);
  const recipients = Array.from(byAddress, ([address, one]) => ({
    address,
    ...judge(one, passages.get(address) ?? ''),
  }));
  return { kind: action === 'failed' ? 'bounce' : action, recipients };
}

/** A status part alone proves little: a person's client may carry one along from a bounce. */
function hasServerForm(notice: Notice): boolean {
  const { signs, subject, type } = notice;
  return !isPassedOn(notice) && (signs.size > 1 || type !== 'multipart/mixed' || hasServerSubject(subject));
}

function hasServerSubject(subject: string): boolean {
  return FAILURE_SUBJECT.test(subject) || DELAY_SUBJECT.test(subject);
}

/** The less that the headers say of the author, the more the words must say. Words alone never suffice. */
function readsAsServer({ signs, subject, prose, returned }: Notice, opening: string): boolean {
  const hasSubject = hasServerSubject(subject);
  const hasWords = [FAILURE_WORDS, DELAY_WORDS, DELIVERED_WORDS].some((words) => words.test(opening));
  const hasRefusal = SMTP_REFUSAL.test(prose);
  const hasTemplate = SERVER_TEMPLATES.test(opening);
  const [isPostmaster, isAutomatic] = [signs.has('postmaster'), signs.has('automatic')];
  if (signs.has('daemon'))
    return hasSubject || hasWords || hasRefusal || hasTemplate || (returned !== '' && !signs.has('awaySubject'));
  if (signs.has('awaySubject')) return false;
  if (isPostmaster && isAutomatic) return hasSubject || hasWords || hasRefusal || hasTemplate;
  if (!isPostmaster && !isAutomatic && !signs.has('robot')) return false;
  const hasEvidence = hasRefusal || returned !== '';
  if (hasTemplate || (hasSubject && hasEvidence)) return true;
  return hasSubject && hasWords && prose.includes('@');
}

function actionTold(subject: string, opening: string): Action {
  if (GAVE_UP_WORDS.test(opening)) return 'failed';
  if (DELAY_SUBJECT.test(subject) || DELAY_WORDS.test(opening)) return 'delayed';
  return DELIVERED_WORDS.test(opening) && !FAILURE_WORDS.test(opening) ? 'delivered' : 'failed';
}

/** The stated recipients; where the fields name none, those that the text names. */
function withAddresses(
  stated: RecipientStatus[],
  action: Action,
  notice: Notice,
): (RecipientStatus & { address: string })[] {
  const named = stated.flatMap(({ address, ...rest }) => (address ? [{ address, ...rest }] : []));
  if (named.length > 0) return named;
  return failedAddresses(notice).map((address) => ({ address, action, status: '', diagnostic: '' }));
}
