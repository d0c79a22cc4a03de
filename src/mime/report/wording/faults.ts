// What servers' refusals mean. They are matched in lower case, with each address as "@" and each host name as ".".
import { NO_ACCOUNT, NO_SUCH_HOST, NO_SUCH_USER } from './missing.js';
import { anyOf } from './pattern.js';

/** The refusal came before the recipient was named, so it cannot be about the recipient. */
const BEFORE_RECIPIENT = anyOf(
  /(?:after|in reply to|did not like our) (?:pipelined )?(?:mail from|helo|ehlo|initial connection)/,
  />>> (?:mail from|helo|ehlo)[^<]{0,20}(?:<@?>[^<]{0,60})?<<< [45]/,
  /(?:sender|my name) was rejected|greeting failed|refused to talk to me|\[mail_from\]/,
);

/** The refusal came after the server had accepted the recipient and seen the message. */
const AFTER_MESSAGE = anyOf(
  /(?:after|in reply to|did not like our) (?:end of |final )?data|after i sent the message|\(state 1[78]\)/,
  /smtp command:? data\b/,
  // With pipelining, the answer to RCPT also stands after DATA, and the answer to DATA follows it.
  />>> data <<< 5(?!.{0,600}<<< 5)/,
  // The refusal of a whole message has an empty place where the address would stand.
  /\b550:? : user unknown/,
);

const AT_RECIPIENT = anyOf(/rcpt[ _]to|does not like recipient|\(state 1[34]\)/);

type Stage = 'sender' | 'message' | 'recipient';

/** At which step of the SMTP dialogue a refusal came. The first row that matches decides. */
export const STAGES: [Stage, RegExp][] = [
  ['sender', BEFORE_RECIPIENT],
  ['message', AFTER_MESSAGE],
  ['recipient', AT_RECIPIENT],
];

const SENDER_AT_FAULT = anyOf(
  /\bsender(?!s? (?:should|must))\b.{0,40}(?:reject|refus|den[iy]|invalid|unknown|verif|exist|not |fail|block)/,
  /(?:invalid|unknown|unroute?able|bad|unverified|unauthenticated|verify|domain of) (?:envelope )?sender/,
  /\b(?:from|return)[ :-]{1,2}(?:address|domain|header|path)|your (?:domain|ip|server|host|isp)\b|sending (?:ip|domain)/,
  /client host|your hostname|\b(?:helo|ehlo|ptr|rdns)\b|reverse (?:dns|lookup)|\b(?:spf|dkim|dmarc)\b|authenticat|\b(?:start)?tls\b/,
  /\b(?:login|log in|password|credentials|originator|reply-to)\b|\bmail from\b(?!:? ?<?@)|(?:in|of) (?:the )?(?:message )?header/,
);

const POLICY = anyOf(
  /spam|\bube\b|unsolicited|virus|malware|phishing|reputation|prohibited|\bbanned|\bjunk\b|\bbulk\b/,
  /(?:black|block|deny|gr[ae]y)[- ]?list|\bblocked|\bip (?:address )?block|\blisted (?:at|on|by)\b|\b(?:dns|r|sur|uri)bl\b|\bfilter(?:ed|ing)?\b|content rejected/,
  /relay(?:ing)? (?:access )?(?:is )?(?:denied|not )|(?:not|unable|permitted) (?:\w{1,12} )?(?:to )?relay|rcpthosts|open relay/,
  /not authori[sz]ed|not a member|(?:rate|sending|daily|hourly) limit|too many|frequency|throttl/,
  /受信拒否|拒否設定/,
);

/** Words of policy that also stand in the advice after a plain "no such user". */
const HINTS_AT_POLICY = anyOf(/\babuse\b|\bpolic(?:y|ies)\b|not (?:allowed|permitted)|permission/);

const FULL_OR_LARGE = anyOf(
  /quota|(?:box|folder|disk|account)(?: is)? full|full mailbox|storage|(?:insufficient|no|out of) (?:disk )?space/,
  /too (?:big|large)|size (?:limit|exceed)|exceeds? (?:the )?(?:max|limit|allowed)|exceeded (?:the )?(?:max|limit)|over (?:the )?(?:allowed )?limit/,
  /postfach (?:ist )?voll|bo[iî]te .{0,20}pleine|buzón lleno|переполнен|容量|一杯|已满/,
);

const SERVER_AT_FAULT = anyOf(
  /procmail|\bpipe to\b|command (?:died|failed)|\bloop|hop count|(?:couldn't|cannot|can't) (?:create|open|write)/,
  /timed out|try (?:again )?later|temporar(?:y|ily)|servfail|unable to contact|connection (?:refused|reset)/,
);

const SUSPENDED = anyOf(
  /disabled|suspended|inactive|deactivated|frozen|\blocked|discontinued|dormant|not active|(?:account|mailbox) (?:has )?expired/,
);

/** A guess that lists several causes, as cPanel and Google Groups give. */
const GUESS = anyOf(/(?:may|might) not exist|possible (?:reasons|causes)/);

/** What stands near a reason and is none: a gateway's banner, a scanner's footer, and advice on what to do next. */
export const ASIDES = new RegExp(
  anyOf(
    /^.{0,80}(?:(?:scanned|checked) (?:for|by)|(?:originated|came|was sent) from outside)\b.{0,200}/,
    /\bplease (?:check|verify) the [^.]{1,120}/,
  ).source,
  'gim',
);

interface FaultRule {
  status?: RegExp;
  words?: RegExp;
  stage?: Stage;
  hard: boolean;
}

/** The first rule whose conditions all hold decides. A failure that fits none is not hard. */
export const FAULT_RULES: FaultRule[] = [
  { stage: 'sender', hard: false },
  { words: anyOf(SENDER_AT_FAULT, POLICY, FULL_OR_LARGE, SERVER_AT_FAULT, GUESS), hard: false },
  { status: /^5\.1\.1$/, words: NO_SUCH_USER, hard: true },
  { words: HINTS_AT_POLICY, hard: false },
  // The server said "no such user" at every try, until the sender gave up.
  { status: /^4\.1\.1$/, words: NO_SUCH_USER, hard: true },
  { status: /^4/, hard: false },
  // Sendmail reports a null MX (RFC 7505) under the code for a sender's.
  { status: /^5\.7\.27$/, words: /host does not accept mail/, hard: true },
  // Exchange Online answers so for an address that is not in its directory.
  { status: /^5\.4\.1$/, words: /recipient address rejected: access denied/, hard: true },
  // Yandex, vpopmail and access tables of Postfix name a missing user under a code of policy.
  { status: /^5\.7\.1$/, stage: 'recipient', words: NO_SUCH_USER, hard: true },
  { status: /^5\.7\.17?$/, words: /no such user|no mailbox here|recipient address rejected: user unknown/, hard: true },
  // RFC 3463 §3: the sender's address, the mailbox's room, the content, and policy.
  { status: /^5\.(?:1\.[78]|2\.[23]|3\.4|[67]\.\d+)$/, hard: false },
  // Yahoo names a missing account only after the message.
  { words: NO_ACCOUNT, hard: true },
  { status: /^5\.1\.(?:1|10)$/, hard: true },
  // Filters, above all those of Japan's mobile carriers, refuse a message that they have read as "user unknown".
  { stage: 'message', hard: false },
  { words: SUSPENDED, hard: false },
  // 5.2.1 says that the mailbox exists. Words to the contrary count only in the answer to the recipient's name.
  { status: /^5\.2\.1$/, stage: 'recipient', words: NO_SUCH_USER, hard: true },
  { status: /^5\.2\.1$/, hard: false },
  { words: anyOf(NO_SUCH_USER, NO_SUCH_HOST), hard: true },
  // RFC 3463 §3: no such system, bad syntax, and moved.
  { status: /^5\.1\.[236]$/, hard: true },
];
