import type { Limits } from '../config/settings.js';
import type { Label } from '../mime/mail.js';
import type { MailVersion } from '../mime/same-mail.js';
import type { Anchor } from './anchor.js';
import type { Sections, User } from './directory.js';
import type { ReasonCode } from './reasons.js';
import type { SenderCounts } from './sender-counts.js';
import type { Threads } from './threads.js';
import type { Alert } from './tickets/relay.js';

/** An earlier message with the same fingerprint, which was not itself a duplicate. */
export interface Copy {
  id: number;
  queue: string;
  outcome: string;
  reasonCode: ReasonCode | null;
  route: string | null;
  scope: Anchor | null;
  anchor: Anchor | null;
}

/** The header that marks mail as this site's own. Its value is the site's id. */
export const LOOP_HEADER = 'X-Postbag-Loop';

/** An earlier message with the same Message-ID, as stored in its post. */
export interface PostedVersion extends Copy {
  version: MailVersion;
  /** The later, better copy whose text the post now has. */
  betterCopyId: number | null;
}

/** Everything from the database and the settings that is needed to plan a batch of messages. */
export interface Facts {
  siteId: string;
  now: Date;
  /** The addresses that reach the site's queues, and the one that it sends from. */
  ownAddresses: string[];
  wiki: boolean;
  limits: Limits;
  sections: Sections;
  /** The users whom the batch names, as senders or in tags. */
  users: User[];
  usersByAddress: ReadonlyMap<string, User>;
  /** `queue address` for each sender allowed by a release. */
  invited: ReadonlySet<string>;
  /** By fingerprint. */
  copies: Map<string, Copy[]>;
  /** By fingerprint, the erased message of which a mail is a changed copy. */
  erased: ReadonlyMap<string, number>;
  /** By Message-ID. */
  versions: Map<string, PostedVersion[]>;
  threads: Threads;
  /** By Message-ID, the labels in the subjects of the mails that the batch answers. */
  subjectLabels: Map<string, Label[]>;
  senderCounts: SenderCounts;
  /** By Message-ID, the alerts that the batch answers. */
  alerts: ReadonlyMap<string, Alert>;
}
