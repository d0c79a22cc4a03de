// What decoding makes of a message. A Mail is plain data, so it crosses between threads, and every string in it is
// well-formed Unicode without NUL, so PostgreSQL takes it as it is.
import type { Document } from './body/document.js';

export interface Mailbox {
  /** In lower case. */
  address: string;
  name: string | null;
}

export interface Header {
  /** In lower case. */
  name: string;
  /** Unfolded, with encoded words and raw 8-bit text decoded. */
  value: string;
}

export interface Attachment {
  /** The name that the sender gave, without any folder. It is data, never a path. */
  name: string | null;
  type: string;
  size: number;
  /** Of the decoded bytes, in hexadecimal. */
  sha256: string;
  /** True when the body shows the file. */
  inline: boolean;
}

/** The tags typed in a body. `<blogid>` appears as `section`. */
export interface Tags {
  anchor?: string;
  assign?: string;
  author?: string;
  categories?: string[];
  introduction?: string;
  section?: string;
  source?: string;
  title?: string;
}

/** `<note>` or `<close>`. */
export type Command = 'note' | 'close';

/** What a sender can type into a body to control how it is posted. */
export interface Markup {
  /** All tags, none, or this one alone. */
  tags: boolean | 'assign';
  labels: boolean;
  commands: boolean;
}

export type Label = `article:${number}` | `section:${number}`;

export interface PlacedLabel {
  label: Label;
  /** `line` is a body line that holds nothing else, and `sentence` is a marked label among other words. */
  place: 'recipient' | 'subject' | 'line' | 'sentence';
}

export interface ReportedRecipient {
  address: string;
  /** An enhanced status code (RFC 3463), such as `5.1.1`. */
  status: string | null;
  /** True when the address itself is bad. */
  hard: boolean;
  /** The address that the mail was sent to, where the report says that it was passed on from there. */
  original?: string;
  /** Set in a bounce for a recipient whom the server is still trying. */
  delayed?: true;
}

/** A mail that a machine wrote about another mail. */
export interface Report {
  kind: 'bounce' | 'delayed' | 'complaint' | 'autoreply' | 'delivered';
  recipients: ReportedRecipient[];
  /** The Message-IDs that the report gives for the mail that it is about. */
  about: string[];
  /** True for a complaint in which a recipient objects to the mail, whether or not it says who. */
  objected: boolean;
}

/** An Outlook conversation, by which a reply without In-Reply-To or References can still be threaded. */
export interface Conversation {
  /** Stands where a Message-ID does in the links between mails and pages. */
  id: string;
  isReply: boolean;
}

export interface MailingList {
  /** The List-Id without brackets, in lower case. */
  id: string;
  /** The author, where the list put its own address in From. Any sender can claim this. */
  originalAuthor: Mailbox | null;
}

/** One node of the MIME tree, for display. */
export interface PartOutline {
  /** 0 for the message itself. */
  depth: number;
  type: string;
  name: string | null;
  /** Of the decoded bytes; 0 for a multipart. */
  size: number;
  /** What became of the part. */
  use: 'container' | 'body' | 'file' | 'alternative' | 'signature' | 'report';
}

export interface Body {
  /** The whole body without its tags, as plain text. */
  text: string;
  /** The same with its formatting, as it is stored. `htmlOf` in body/render.ts makes HTML of it. */
  document: Document;
  /** The new words alone, as plain text. */
  reply: string;
  signature: string | null;
  tags: Tags;
  commands: Command[];
  /** For body/reread.ts: the body as it was typed, and what `text` and `document` leave out. Null without markup. */
  typed: { document: Document; removed: Markup } | null;
  /** The first of `labels`. */
  label: Label | null;
  /** In the order in which they count. */
  labels: PlacedLabel[];
  /** Whether the mail answers or forwards another, by its headers, its subject or its body. */
  kind: 'new' | 'reply' | 'forward';
}

export interface Mail extends Body {
  headers: Header[];
  subject: string | null;
  /** The subject without reply prefixes, `[list]` prefixes and labels. */
  title: string | null;
  from: Mailbox | null;
  /** The name in From, also where no address can be read, as in an archive that scrambles addresses. */
  fromName: string | null;
  /** True when From does not state exactly one address: it has several, or `from` was recovered. It then proves nothing. */
  ambiguousFrom: boolean;
  /** `archive` for `bob at example.org`; `other` for an address out of an encoded word, Sender or Return-Path. */
  recoveredFrom: 'archive' | 'other' | null;
  to: Mailbox[];
  cc: Mailbox[];
  /** ISO 8601 in UTC: the Date header, else the newest Received, else the time of arrival. */
  date: string;
  /** Without angle brackets and at most 250 bytes long, as is each reference. */
  messageId: string | null;
  /** The messages that this one answers, nearest first, without repeats or its own id, and 200 at most. */
  references: string[];
  conversation: Conversation | null;
  list: MailingList | null;
  attachments: Attachment[];
  report: Report | null;
  /** The raw messages inside a list's MIME digest. Each is taken as a message of its own. */
  digest: Uint8Array[];
  outline: PartOutline[];
  /** A SHA-256 in hexadecimal that copies of one mail share, whatever their trace headers and line ends. */
  fingerprint: string;
  /** What the bytes seem to be, when they do not seem to be a mail. */
  nonMailType: string | null;
  warnings: string[];
}

export interface DecodeLimits {
  mimeDepth: number;
  parts: number;
  headerBytes: number;
  imagePixels: number;
  tnefBytes: number;
}

/** Keeps a file's bytes, or only measures them. */
export type KeepFile = (content: Buffer | AsyncIterable<Buffer>) => Promise<{ sha256: string; size: number }>;

export interface DecodeOptions {
  arrivedAt: Date;
  /** The envelope's recipients, where they are known. One may carry a label. */
  recipients: string[];
  /** Text that ends a preamble to fold. */
  prefix: string | null;
  /** Text that starts a footer to fold. */
  suffix: string | null;
  limits: DecodeLimits;
  keepFile: KeepFile;
}

/** A raw message. A large one is a function that opens a stream of it, as often as it is called. */
export type RawInput = Buffer | (() => AsyncIterable<Buffer>);

/** Past a limit, `mail` holds what the headers say and no body. */
export interface Decoded {
  mail: Mail;
  exceeded: keyof DecodeLimits | null;
}
