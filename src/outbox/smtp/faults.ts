// Whose fault it is when a mail is not sent, which decides what becomes of the mail.
import type { SMTPError } from 'nodemailer/lib/smtp-connection';

/**
 * - `ours`: the server cannot be reached or used, so no mail would go. It says nothing of this mail.
 * - `passing`: this mail may go later.
 * - `final`: it never will.
 */
type Blame = 'ours' | 'passing' | 'final';

export class SmtpFault extends Error {
  constructor(
    readonly blame: Blame,
    message: string,
    /** The server's reply, where it refused the recipient for good. */
    readonly refusal: string | null = null,
  ) {
    super(message);
  }
}

/** The first rule that fits a command and its reply counts. Without a reply, the fault is passing. */
const RULES: [command: RegExp, reply: RegExp, blame: Blame, mend?: string][] = [
  // RFC 4954 §6.
  [/./, /^53[058]/, 'ours', 'check the user name and password under mail'],
  [/./, /^552|^5\d\d[ -]5\.3\.4/, 'final'],
  [/^MAIL/, /^5/, 'passing', 'check that the server lets this account send as mail.from'],
  [
    /^RCPT/,
    /^5(?!.*\b5\.1\.[1-36]\b).*\s(relay(ing)?\b(?!@)|sender address)/is,
    'passing',
    'check that the server lets this account send to others',
  ],
  // Gmail's daily limit for the account.
  [/./, /^5\d\d[ -]5\.4\.5/, 'passing', 'lower mail.maxPerHour'],
  [/^(RCPT|DATA)/, /^5/, 'final'],
];

/** `hide` makes a server's words fit to keep. */
export function faultOfSending(error: SMTPError, hide: (text: string) => string): SmtpFault {
  const { command = '', response } = error;
  if (!response) return new SmtpFault('passing', `the mail did not get through: ${hide(error.message)}`);
  const [, , blame = 'passing', mend] = RULES.find(([at, says]) => at.test(command) && says.test(response)) ?? [];
  const reply = hide(response);
  const message = `the SMTP server answered ${command} with: ${reply}${mend ? `; ${mend}` : ''}`;
  return new SmtpFault(blame, message, blame === 'final' && command === 'RCPT TO' ? reply : null);
}
