// Hides the token of a signed reply address: `help+article-3-0k3v9x1c7m2qa@…` becomes `help+article-3-xxxxxxxxxxxxx@…`.
// The length never changes, so the same rule works on text, on HTML and on the bytes of a file.

/** 64 bits in base 36, so the first character is 0 to 3. */
export const TOKEN_LENGTH = 13;
const MASK_CHARACTER = 'x';
/** A shorter piece of a token could also be an ordinary word or number. */
const MIN_PIECE_LENGTH = 6;

/** What mail clients put inside a long address: line breaks, quote marks, invisible characters and markup. */
const FILLER = [
  String.raw`[\s>|\0\xad\u200b-\u200d\u2060]`,
  // The same characters in UTF-8, read as bytes.
  String.raw`\xc2[\xa0\xad]|\xe2\x80[\x8b-\x8d]|\xe2\x81\xa0`,
  '<[^<>]{1,2000}>',
  '&(?:gt|nbsp|shy|zwn?j|zerowidthspace|#(?:10|13|32|62|160|173|820[3-5]|x(?:a0|ad|200[b-d])));',
  String.raw`\\[nr]|=(?=\r?\n)|%(?:0[ad]|20|3e)`,
].join('|');
const GAP = `(?:${FILLER}){0,80}`;
const PLUS = String.raw`(?:\+|%(?:25)*2b|=2b|&(?:plus|#0*43|#x0*2b);|\\u002b)`;
const HYPHEN = String.raw`(?:[-\u2010\u2011]|%(?:25)*2d|=2d|&(?:hyphen|#0*45|#x0*2d|#8209);)`;
const AT = '(?:@|%(?:25)*40|=40|&(?:commat|#0*64|#x0*40);)';

// The lookahead only saves time: it rules out most words before the costly gap is tried.
const LABEL = new RegExp(
  `${['a(?![a-qs-z\\d])', ...'rticle', HYPHEN].join(GAP)}(?:${GAP}\\d){1,15}${GAP}${HYPHEN}`,
  'gi',
);
const AFTER_PLUS = new RegExp(`(?<=${PLUS}${GAP})`, 'iy');
const BEFORE_AT = new RegExp(`${GAP}${AT}`, 'iy');
const NEXT_PIECE = new RegExp(`${GAP}([a-z\\d]{1,${TOKEN_LENGTH + 1}})`, 'iy');
/** A token may be partly masked already, where one encoding hid its second half. */
const TOKEN_START = /^[0-3x]/i;
/** As in `gdpr+article-17-2016`. If it does start a token, too much of that is missing to be guessed. */
const SHORT_NUMBER = /^\d{1,8}$/;

/** A run of a token's characters. A wrapped token has several. */
interface Piece {
  start: number;
  text: string;
}

/**
 * `known` collects the tokens that were found. They are also hidden where they stand alone, as in the link that a client
 * makes of the second half of a wrapped address. Pass one set for all the texts of one mail.
 */
export function maskTokens(text: string, known = new Set<string>()): string {
  let masked = '';
  LABEL.lastIndex = 0;
  for (let label = LABEL.exec(text); label; label = LABEL.exec(text)) {
    const pieces = tokenAt(text, label.index, LABEL.lastIndex);
    for (const { start, text: piece } of pieces) {
      if (start >= masked.length) masked += text.slice(masked.length, start) + MASK_CHARACTER.repeat(piece.length);
    }
    for (const secret of [joined(pieces), ...pieces.map((piece) => piece.text)]) {
      if (secret.length >= MIN_PIECE_LENGTH && /[^x]/i.test(secret)) known.add(secret.toLowerCase());
    }
    // A tag inside this label may hold another address.
    LABEL.lastIndex = label.index + 1;
  }
  const result = masked ? masked + text.slice(masked.length) : text;
  if (known.size === 0) return result;
  return result.replace(/[a-z\d]+/gi, (word) =>
    known.has(word.toLowerCase()) ? MASK_CHARACTER.repeat(word.length) : word,
  );
}

/** Masks every string of some plain data, in place. */
export function maskTokensIn<Data extends object | null>(data: Data, known = new Set<string>()): Data {
  if (data === null || ArrayBuffer.isView(data)) return data;
  for (const key of Array.isArray(data) ? data.keys() : Object.keys(data)) {
    const value: unknown = Reflect.get(data, key);
    if (typeof value === 'object') maskTokensIn(value, known);
    if (typeof value !== 'string') continue;
    const masked = maskTokens(value, known);
    if (masked !== value) Reflect.set(data, key, masked);
  }
  return data;
}

/** The token after the label that stands between `labelStart` and `labelEnd`. Empty if what follows is something else. */
function tokenAt(text: string, labelStart: number, labelEnd: number): Piece[] {
  const pieces: Piece[] = [];
  NEXT_PIECE.lastIndex = labelEnd;
  while (joined(pieces).length < TOKEN_LENGTH) {
    const piece = NEXT_PIECE.exec(text)?.[1];
    if (!piece) break;
    pieces.push({ start: NEXT_PIECE.lastIndex - piece.length, text: piece });
  }
  const token = joined(pieces);
  const hasPlus = matchesAt(AFTER_PLUS, text, labelStart);
  const endsAddress = (piece?: Piece) => !!piece && matchesAt(BEFORE_AT, text, piece.start + piece.text.length);
  if (token.length === TOKEN_LENGTH && endsAddress(pieces.at(-1))) {
    // Without the plus sign, this is also the shape of a Message-ID that ends in a time or a hash.
    return hasPlus || (TOKEN_START.test(token) && /[g-z]/i.test(token)) ? pieces : [];
  }
  if (!hasPlus || !TOKEN_START.test(token)) return [];
  if (token.length === TOKEN_LENGTH) return pieces;
  // The address was truncated, or it has some other detail than a token.
  const cut = pieces.slice(0, 1);
  return joined(cut).length > TOKEN_LENGTH || SHORT_NUMBER.test(joined(cut)) || endsAddress(cut[0]) ? [] : cut;
}

function joined(pieces: Piece[]): string {
  return pieces.map(({ text }) => text).join('');
}

function matchesAt(pattern: RegExp, text: string, position: number): boolean {
  pattern.lastIndex = position;
  return pattern.test(text);
}
