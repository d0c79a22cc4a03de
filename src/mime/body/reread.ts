// Whether a tag or a label is meant depends on the sender and the section, which only the planner knows. These
// functions give it the same mail, read the other way, without decoding again.
import type { Mail, Markup } from '../mail.js';
import { removeCommands } from './commands.js';
import { compose } from './compose.js';
import { unpack } from './document.js';
import { removeLabelLines } from './labels.js';
import { readSubject } from './subject.js';
import { suggestFolds } from './suggested-folds.js';
import { isTagWarning, takeTags } from './tags.js';

/** Tags, `<note>` and `<close>` stay in the text and mean nothing. With `labels`, so do typed labels. */
export function withTagsAsText(mail: Mail, { labels = false } = {}): Mail {
  const base = labels ? withLabelsAsText(mail) : mail;
  const warnings = base.warnings.filter((warning) => !isTagWarning(warning));
  const hasTags = Object.keys(base.tags).length > 0 || base.commands.length > 0 || base.typed?.removed.tags;
  if (!hasTags && warnings.length === base.warnings.length) return base;
  return reread({ ...base, tags: {}, commands: [], warnings }, { tags: false, commands: false });
}

/** `<title>` and the other tags that describe a page stay in the text and mean nothing. `<assign>` still counts. */
export function withPageTagsAsText(mail: Mail): Mail {
  const { assign, ...others } = mail.tags;
  return Object.keys(others).length > 0
    ? reread({ ...mail, tags: assign ? { assign } : {} }, { tags: 'assign' })
    : mail;
}

/** Labels stay in the title and the text, and mean nothing. One in a recipient's address still counts. */
export function withLabelsAsText(mail: Mail): Mail {
  const labels = mail.labels.filter(({ place }) => place === 'recipient');
  if (labels.length === mail.labels.length) return mail;
  const isInSubject = mail.labels.some(({ place }) => place === 'subject');
  const { title } = isInSubject ? readSubject(mail.subject, mail.references.length > 0, { keepLabels: true }) : mail;
  return reread({ ...mail, title, labels, label: labels[0]?.label ?? null }, { labels: false });
}

/** `<note>` and `<close>` leave the text. `commands` still names them. */
export function withoutCommands(mail: Mail): Mail {
  return mail.commands.length > 0 ? reread(mail, { commands: true }) : mail;
}

function reread(mail: Mail, changes: Partial<Markup>): Mail {
  if (!mail.typed) return mail;
  const removed = { ...mail.typed.removed, ...changes };
  const lines = unpack(mail.typed.document);
  if (removed.tags) takeTags(lines, new Set(), removed.tags === true ? undefined : removed.tags);
  if (removed.labels) removeLabelLines(lines, mail.label);
  if (removed.commands) removeCommands(lines);
  suggestFolds(lines, readSubject(mail.subject, mail.references.length > 0), mail.from?.name ?? null);
  return { ...mail, ...compose(lines), typed: { ...mail.typed, removed } };
}
