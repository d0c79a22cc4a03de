// The text of each kind of document. These run only in the extractor's process.
import { Parser } from 'htmlparser2';
import yauzl from 'yauzl';
import { readRtf } from '../../mime/rtf.js';
import type { ExtractionRequest } from './extractor.js';

type Reader = (bytes: Buffer) => AsyncIterable<string>;

const HYPHENATED = /(?<!\p{L})(\p{L}{2,40})[-\u00ad\u2010]\n(\p{Ll}{2,40})/gu;

/** The parts with text in OpenDocument (ISO 26300) and Office Open XML (ECMA-376) files. */
const TEXT_PARTS =
  /^(?:content|styles|word\/(?:document|footnotes|endnotes|comments|header|footer)\d*|xl\/sharedStrings|ppt\/slides\/slide\d+)\.xml$/;
const MAX_XML_BYTES = 100 * 1024 * 1024;

/** Element names without their namespace. A word may be split over any other elements, such as runs of formatting. */
const BREAKS = new Set(
  'p h br cr tab s line-break si note-citation div li td th tr title h1 h2 h3 h4 h5 h6'.split(' '),
);
/** Deleted text, field codes, positions of drawings, embedded data, and the second copy of a text box. */
const SKIPPED = new Set(
  'delText instrText tracked-changes posOffset align binary-data Fallback rPh script style'.split(' '),
);

export const READERS: Record<ExtractionRequest['format'], Reader> = {
  async *pdf(bytes) {
    const { getDocumentProxy } = await import('unpdf');
    const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0, useSystemFonts: false });
    try {
      for (let number = 1; number <= pdf.numPages; number++) {
        const page = await pdf.getPage(number);
        const { items } = await page.getTextContent();
        const text = items.map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : '')).join('');
        // A hyphen at the end of a line may be part of the word or not, so the word follows the page in one piece too.
        const rejoined = [...text.matchAll(HYPHENATED)].map(([, start, end]) => `${start}${end}\n`);
        yield `${text}\n${rejoined.join('')}`;
        page.cleanup();
      }
    } finally {
      await pdf.destroy();
    }
  },

  async *'word-97'(bytes) {
    const { default: WordExtractor } = await import('word-extractor');
    const word = await new WordExtractor().extract(bytes);
    yield [word.getBody(), word.getFootnotes(), word.getEndnotes(), word.getHeaders(), word.getTextboxes()].join('\n');
  },

  async *'zipped-xml'(bytes) {
    const zip = await yauzl.fromBufferPromise(bytes);
    let size = 0;
    for await (const entry of zip.eachEntry()) {
      if (!TEXT_PARTS.test(entry.fileName)) continue;
      // yauzl fails a part that is longer than it says.
      size += entry.uncompressedSize;
      if (size > MAX_XML_BYTES) throw new Error('it is too large when unpacked');
      yield* textOfMarkup((await zip.openReadStreamPromise(entry)).setEncoding('utf8'), { xmlMode: true });
    }
  },

  async *rtf(bytes) {
    const piece = readRtf(bytes);
    if (piece.kind === 'html') yield* textOfMarkup([piece.html], { xmlMode: false });
    else if (piece.kind === 'text') yield piece.text;
  },

  html: (bytes) => textOfMarkup([bytes.toString()], { xmlMode: false }),
};

async function* textOfMarkup(chunks: AsyncIterable<string> | string[], options: { xmlMode: boolean }) {
  let text = '';
  let skipping = 0;
  const onTag = (step: number) => (tag: string) => {
    const name = tag.slice(tag.indexOf(':') + 1);
    if (SKIPPED.has(name)) skipping += step;
    if (BREAKS.has(name) && !text.endsWith('\n')) text += '\n';
  };
  const ontext = (piece: string) => {
    if (skipping <= 0) text += piece;
  };
  const parser = new Parser({ onopentagname: onTag(1), onclosetag: onTag(-1), ontext }, options);
  for await (const chunk of chunks) {
    parser.write(chunk);
    yield text;
    text = '';
  }
  parser.end();
  yield `${text}\n`;
}
