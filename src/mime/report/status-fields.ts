// The per-recipient fields of a delivery status notification (RFC 3464 §2.3, RFC 6533).
import { clean } from '../text.js';
import { addressesIn } from './recipients.js';

export interface RecipientStatus {
  /** Null where the fields name only a pipe, a file or a local user. */
  address: string | null;
  /** The name of that local user. */
  user?: string;
  original?: string;
  action: 'failed' | 'delayed' | 'delivered';
  status: string;
  diagnostic: string;
}

const FIELD =
  /^[ \t]{0,8}((?:final|original|x-actual)-recipient|action|status|diagnostic-code) ?:(.*(?:\n(?:[ \t]+(?![ \t]|[a-z-]{1,20}-(?:recipient|code|mta):|action:|status:)|[45]\d\d[ -]).*){0,50})/gim;

export function readStatusFields(text: string): RecipientStatus[] {
  return groupFields(text).map((group) => {
    const status = group.get('status') ?? '';
    const address = ['final', 'original', 'x-actual']
      .map((kind) => addressOf(group.get(`${kind}-recipient`)))
      .find(Boolean);
    return {
      address: address ?? null,
      user: /;\s*<?([\w.+-]{1,64})>?$/.exec(group.get('final-recipient') ?? '')?.[1]?.toLowerCase(),
      original: addressOf(group.get('original-recipient')),
      action: actionOf(group.get('action') ?? '', status),
      status,
      diagnostic: group.get('diagnostic-code') ?? '',
    };
  });
}

/** Servers order the fields freely and lose the blank lines between recipients, so a repeated name starts the next. */
function groupFields(text: string): Map<string, string>[] {
  const groups: Map<string, string>[] = [];
  let end = 0;
  for (const { 0: field, 1: written = '', 2: value = '', index } of text.matchAll(FIELD)) {
    const name = written.toLowerCase();
    let group = groups.at(-1);
    const isComplete = group?.has('final-recipient') && group.has('action') && text.slice(end, index).includes('\n\n');
    if (!group || group.has(name) || (isComplete && name.endsWith('recipient'))) {
      group = new Map();
      groups.push(group);
    }
    group.set(name, value.trim());
    end = index + field.length;
  }
  return groups.filter((group) => group.has('final-recipient') || group.has('original-recipient'));
}

function addressOf(value = ''): string | undefined {
  const written = value.replace(/^[\w-]{1,20} ?;\s*/, '');
  if (/^[|/]/.test(written)) return undefined;
  // RFC 6533 §3: on a 7-bit path, a character outside ASCII is written \x{HEX}.
  const decoded = written.replace(/\\x\{([\da-f]{2,5})\}/gi, (_, hex: string) =>
    String.fromCodePoint(Number.parseInt(hex, 16)),
  );
  return addressesIn(clean(decoded))[0];
}

function actionOf(action: string, status: string): RecipientStatus['action'] {
  if (/^(?:deliver|relay|expand|success)/i.test(action)) return 'delivered';
  if (/^(?:delay|defer)/i.test(action)) return 'delayed';
  if (action) return 'failed';
  return status.startsWith('2') ? 'delivered' : status.startsWith('4') ? 'delayed' : 'failed';
}
