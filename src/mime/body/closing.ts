// Finds the footers and the signature with which a stretch of lines ends.
import { DEVICE_LINE, FOOTER_MARK, FOOTER_OPENING, VALEDICTION } from './languages/closings.js';
import { isRule, type Line, nextWords, previousWords, setFold } from './line.js';

const MAX_FOOTER_LINES = 24;
const MAX_FOOTERS = 12;
/** Beneath a rule, a mere mark of a footer is believed for so few lines only. */
const MAX_MARKED_FOOTER_LINES = 5;
const MAX_SIGNATURE_LINES = 12;
const MAX_READ = 600;

const DELIMITER = /^(?:- )?--$/;
const POSTSCRIPT = /^\(?(?:p\.? ?){1,2}s\b/i;
const PATCH_LINE = /^(?:@@ |\+[^\d+-]|diff )/;
const NAME = /^[*_]?[A-ZÀ-ÞА-Я][^\s:]{0,24}(?: [^\s:]{1,24}){0,3}$/;
const SENTENCE = /\?$|(?:\b[a-z']{1,20} ){3}[a-z']{1,20}|^[-*•] |^\d\. /;
const DASHED_NAME = /^[-–—~]{1,2} ?([A-Z][a-z]{1,20} [A-Z][a-z]{1,20})$/;

/** The indexes of the last unquoted lines with words before `end`, in order. */
function tail(lines: Line[], end: number, limit: number): number[] {
  const indexes: number[] = [];
  for (let at = previousWords(lines, end); indexes.length < limit; at = previousWords(lines, at)) {
    const line = lines[at];
    if (!line || line.fold || line.depth || (line.role !== 'own' && line.role !== 'forward')) break;
    indexes.push(at);
  }
  return indexes.reverse();
}

function wordsOf(lines: Line[], indexes: number[]): string {
  let words = '';
  for (const at of indexes)
    if (words.length < MAX_READ) words += `${words && ' '}${lines[at]?.words.slice(0, MAX_READ)}`;
  return words;
}

/** Folds the footers that end at `end`, and returns where they begin. */
export function foldFooters(lines: Line[], end: number): number {
  let start = end;
  for (let count = 0; count < MAX_FOOTERS; count++) {
    const found = footerStart(lines, start);
    if (found === null) break;
    setFold(lines, found, start, 'footer');
    start = found;
  }
  return start;
}

function footerStart(lines: Line[], end: number): number | null {
  const indexes = tail(lines, end, MAX_FOOTER_LINES);
  // A footer may be boxed in by a second rule.
  while (isRule(lines[indexes.at(-1) ?? -1])) indexes.pop();
  let paragraphs = 0;
  for (let first = indexes.length - 1; first >= 0; first--) {
    const at = indexes[first] ?? 0;
    const line = lines[at];
    const ruled = isRule(line);
    const startsParagraph = !lines[at - 1]?.words || first === 0;
    if (!line || !(ruled || startsParagraph || line.words.startsWith('--'))) continue;
    const block = indexes.slice(ruled ? first + 1 : first);
    const words = wordsOf(lines, block);
    const isBanner = !ruled && line.words.startsWith('--');
    if ((ruled || isBanner || paragraphs === 0) && FOOTER_OPENING.test(words)) {
      if (ruled || isBanner || !isRule(lines[indexes[first - 1] ?? -1])) return at;
      paragraphs--;
    }
    if (ruled) return block.length <= MAX_MARKED_FOOTER_LINES && paragraphs <= 1 && FOOTER_MARK.test(words) ? at : null;
    if (startsParagraph) paragraphs++;
  }
  return null;
}

/** Folds the signature that ends at `end`, and returns where the stretch now ends. */
export function foldSignature(lines: Line[], end: number, senderName: string | null): number {
  const all = tail(lines, end, MAX_SIGNATURE_LINES + 1);
  const postscript = all.findIndex((at) => POSTSCRIPT.test(lines[at]?.words ?? ''));
  const indexes = postscript < 0 ? all : all.slice(0, postscript);
  const own = indexes.flatMap((at) => (lines[at]?.role === 'own' ? lines[at] : []));
  if (own.length < indexes.length) return end;
  const first = delimited(own) ?? hinted(lines, indexes) ?? undelimited(own, senderName);
  const start = first === null ? undefined : indexes[first];
  if (start === undefined) return end;
  setFold(lines, start, all[postscript] ?? end, 'signature');
  return postscript < 0 ? start : end;
}

/** RFC 3676 §4.3 asks for "-- ". Without its space the line may as well be a dash, so less may follow it. */
function delimited(own: Line[]): number | null {
  const first = own.findIndex((line, at) => {
    if (!DELIMITER.test(line.words)) return false;
    const rest = own.slice(at + 1);
    if (rest.some((each) => each.words.length > 300 || PATCH_LINE.test(each.text))) return false;
    return line.text.endsWith('-- ') || (rest.length <= 6 && rest.every((each) => each.words.length <= 80));
  });
  return first < 0 ? null : first;
}

function hinted(lines: Line[], indexes: number[]): number | null {
  const isHinted = (at: number) => lines[at]?.rich?.hint === 'signature';
  const first = indexes.findLastIndex((at) => !isHinted(at)) + 1;
  return first > 0 && first < indexes.length && nextWords(lines, 0) < (indexes[first] ?? 0) ? first : null;
}

/** A device's line, a card beneath "Regards,", or a name after a dash. */
function undelimited(own: Line[], senderName: string | null): number | null {
  const last = own.at(-1)?.words ?? '';
  const end = last.length <= 200 && DEVICE_LINE.test(last.replace(/ ?[<(]http\S*$/, '')) ? own.length - 1 : own.length;
  for (let at = end - 2; at > 1; at--) {
    const below = own[at + 1]?.words ?? '';
    if (below.length > 80 || SENTENCE.test(below)) break;
    const above = own[at - 1]?.words ?? '';
    if (above.length <= 32 && NAME.test(own[at]?.words ?? '') && VALEDICTION.test(above)) return at - 1;
  }
  const name = DASHED_NAME.exec(last)?.[1];
  const endsList = /^[-–—~]|:$/.test(own.at(-2)?.words ?? '-');
  if (name && !endsList && (senderName ?? name) === name) return own.length - 1;
  return end < own.length ? end : null;
}
