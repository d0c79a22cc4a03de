// Takes `<title>…</title>` and its kin out of what the sender typed.
import type { Tags } from '../mail.js';
import { fencedLines, isInlineCode } from './code-samples.js';
import { type Line, without } from './line.js';
import { GAP, isTyped, locate, textOfLines } from './typed-text.js';

/** Each tag as it is typed, with the field that it fills and the most characters that its value may have. */
const TAGS = new Map<string, [field: keyof Tags, limit: number]>([
  ['anchor', ['anchor', 200]],
  ['assign', ['assign', 254]],
  ['author', ['author', 254]],
  ['blogid', ['section', 200]],
  ['categories', ['categories', 2000]],
  ['introduction', ['introduction', 10_000]],
  ['section', ['section', 200]],
  ['source', ['source', 2000]],
  ['title', ['title', 500]],
]);
const MAX_CATEGORY = 100;
const MAX_CATEGORIES = 50;
const MAX_TAGS = 50;

const ANY_END_TAG = /< ?\//;
const MARKUP = /< ?(\/?) ?([a-z][\w:-]{0,40})(\s[^<>]{0,500})?>/gi;
/** What stands next to a `<title>` or `<section>` in the source of a page or a feed. */
const SOURCE_CODE =
  /<(?:[?!][a-z]|\/?(?:html|head|body|meta|link|style|div|main|article|header|footer|item|entry|channel|description|para)[\s>/])/i;

interface TypedTag {
  name: string;
  value: string;
  start: number;
  end: number;
}

/** With `only`, the other tags stay in the text. */
export function takeTags(lines: Line[], warnings: Set<string>, only?: string): Tags {
  const tags: Tags = {};
  if (!lines.some((line) => isTyped(line) && line.words.includes('<') && ANY_END_TAG.test(line.words))) return tags;
  const text = textOfLines(lines, isTyped);
  const fenced = fencedLines(lines);
  const taken: TypedTag[] = [];
  for (const tag of outermostTags(text).slice(0, MAX_TAGS)) {
    if (only && tag.name !== only) continue;
    const { index, column } = locate(lines, isTyped, tag.start);
    const line = lines[index];
    if (!line || fenced.has(line) || isInlineCode(line, column) || standsInSource(text, tag)) {
      warnings.add(`<${tag.name}> is part of a code sample, so it is left as text.`);
    } else if (record(tags, tag, warnings)) taken.push(tag);
  }
  for (const tag of taken.reverse()) remove(lines, tag);
  return tags;
}

export function isTagWarning(warning: string): boolean {
  return /^<[a-z]+> is /.test(warning);
}

/** Postbag's tags that neither hold another element nor stand inside one, as those of a document would. */
function outermostTags(text: string): TypedTag[] {
  const open = new Map<string, { start: number; valueStart: number; bare: boolean }>();
  const found: TypedTag[] = [];
  let lastEndTag = -1;
  for (const { 0: markup, 1: slash, 2: typedName = '', 3: attributes, index } of text.matchAll(MARKUP)) {
    const name = typedName.toLowerCase();
    if (!slash) {
      open.set(name, { start: index, valueStart: index + markup.length, bare: !attributes?.trim() });
      continue;
    }
    const opening = open.get(name);
    if (!opening) continue;
    open.delete(name);
    while ((found.at(-1)?.start ?? -1) > opening.start) found.pop();
    // A title or an introduction may stress a word with markup; a name never does.
    const holdsElements = lastEndTag > opening.start;
    if (!/^(?:[biu]|em|strong|a|code|script)$/.test(name) || !(open.has('title') || open.has('introduction')))
      lastEndTag = index;
    if (!TAGS.has(name) || !opening.bare || holdsElements) continue;
    const value = text.slice(opening.valueStart, index);
    found.push({ name, value, start: opening.start, end: index + markup.length });
  }
  return found;
}

function standsInSource(text: string, tag: TypedTag): boolean {
  const before = text
    .slice(Math.max(0, tag.start - 300), tag.start)
    .split('\n')
    .slice(-2);
  const after = text.slice(tag.end, tag.end + 300).split('\n', 2);
  return [...before, ...after].some((neighbour) => SOURCE_CODE.test(neighbour));
}

/** Returns false for a tag that is to stay in the text. */
function record(tags: Tags, tag: TypedTag, warnings: Set<string>): boolean {
  const [field, limit = 0] = TAGS.get(tag.name) ?? [];
  if (!field || tag.value.includes(GAP)) return false;
  const value = withoutLinkTarget(tag.value.replace(/[\s\u200b]+/g, ' ').trim());
  const names = field === 'categories' ? categoriesOf([...(tags.categories ?? []), value].join(',')) : [];
  if (value.length > limit || names.length > MAX_CATEGORIES || names.some((name) => name.length > MAX_CATEGORY)) {
    warnings.add(`<${tag.name}> is too long, so it is left as text.`);
    return false;
  }
  if (field === 'categories') {
    if (names.length) tags.categories = names;
  } else if (value && (tags[field] ?? value) !== value) {
    warnings.add(`<${tag.name}> is given twice. The first counts, and the second is left as text.`);
    return false;
  } else if (value) tags[field] = value;
  return true;
}

/** Outlook and Gmail write a link in plain text as its words and then its target: `a@b.org<mailto:a@b.org>`. */
function withoutLinkTarget(value: string): string {
  const [, words, target] = /^([^\s<]+) ?<(?:mailto:)?([^\s<>]+)>$/.exec(value) ?? [];
  return words && (target === words || target === `${words}/`) ? words : value;
}

function categoriesOf(list: string): string[] {
  const names = new Map<string, string>();
  for (const name of list.split(/[,，、]/).map((each) => each.trim())) {
    if (name && !names.has(name.toLowerCase())) names.set(name.toLowerCase(), name);
  }
  return [...names.values()];
}

/** A line that held nothing but the tag goes with it. */
function remove(lines: Line[], tag: TypedTag): void {
  const [from, to] = [locate(lines, isTyped, tag.start), locate(lines, isTyped, tag.end)];
  const rest = lines.slice(from.index, to.index + 1).flatMap((line, at) => {
    const start = at === 0 ? from.column : 0;
    const left = without(line, start, from.index + at === to.index ? to.column : line.text.length);
    return left.words ? [left] : [];
  });
  const after = lines.splice(from.index).slice(to.index - from.index + 1);
  for (const line of [...rest, ...after]) lines.push(line);
}
