// Recognises mail that a machine wrote about another mail. A report makes no page, so doubt goes to the person.
import type { Report } from '../mail.js';
import type { ReportInput } from '../parts.js';
import { readAmazonNotification } from './amazon.js';
import { readAutoreply } from './autoreply.js';
import { readBounce } from './bounce.js';
import { readComplaint } from './complaint.js';
import { idsReportedOn, openNotice } from './notice.js';
import { readReceipt } from './receipt.js';
import { readSigns } from './signs.js';

/** Bounces come before automatic replies, since most servers mark them `Auto-Submitted: auto-replied` too. */
const READERS = [readAmazonNotification, readComplaint, readReceipt, readBounce, readAutoreply];

export function readReport(input: ReportInput): Report | null {
  const signs = readSigns(input);
  if (signs.size === 0) return null;
  const notice = openNotice(input, signs);
  for (const read of READERS) {
    const finding = read(notice);
    if (!finding) continue;
    const about = [...new Set([...(finding.about ?? []), ...idsReportedOn(notice)])];
    return { objected: false, ...finding, about };
  }
  return null;
}
