// The stems of a word in a language, by the Snowball algorithms. The index holds these stems, so both libraries are
// pinned: a version that stems differently needs a migration that fills `search_queue`.
import { createRequire } from 'node:module';
import { stem as stemEnglish } from 'porter2';
import { foldForSearch, isUnspaced } from './words.js';

/** By language subtag, the modules of `@orama/stemmers`. */
const MODULES = new Map(
  Object.entries({
    ...{ ar: 'arabic', bg: 'bulgarian', da: 'danish', de: 'german', el: 'greek', es: 'spanish', fi: 'finnish' },
    ...{ fr: 'french', ga: 'irish', hu: 'hungarian', hy: 'armenian', id: 'indonesian', it: 'italian' },
    ...{ lt: 'lithuanian', nb: 'norwegian', ne: 'nepali', nl: 'dutch', nn: 'norwegian', no: 'norwegian' },
    ...{ pt: 'portuguese', ro: 'romanian', ru: 'russian', sr: 'serbian', sv: 'swedish', ta: 'tamil' },
    ...{ tr: 'turkish', uk: 'ukrainian' },
  }),
);
export const STEMMED_LANGUAGES = ['en', ...MODULES.keys()];

/** A longer run of letters is encoded data or an identifier. */
const MAX_STEMMED_LENGTH = 40;
const MAX_CACHED_WORDS = 80_000;
/** V8 keeps a substring of this length or more as a view of its whole source text. */
const MIN_VIEW_LENGTH = 13;

export interface WordForms {
  /** In lower case and without accents. */
  exact: string;
  /** The stem of `exact`, which is what someone who types no accents gets. */
  stem: string;
  /** The stem of the word with its accents, where that is another. */
  otherStem: string | null;
}

type Stem = (word: string) => string;

/** Snowball leaves the endings of "bezahlt" and "verschlüsseln", so a verb would not find its own participle. */
function withGermanVerbs(stem: Stem): Stem {
  return (word) => {
    const first = stem(word);
    const shorter = first.replace(/(?<=.{4})t$|(?<=.{2}el)n$/, '');
    return shorter === first ? first : stem(shorter);
  };
}

export class Stemmer {
  readonly #stem: Stem;
  readonly #cache = new Map<string, WordForms>();

  constructor(language: string) {
    const name = MODULES.get(language);
    const stem: Stem | undefined = name && createRequire(import.meta.url)(`@orama/stemmers/${name}`).stemmer;
    if (stem) this.#stem = language === 'de' ? withGermanVerbs(stem) : stem;
    else this.#stem = language === 'en' ? stemEnglish : (word) => word;
  }

  /** `word` comes from `wordsOf`. */
  formsOf(word: string): WordForms {
    const known = this.#cache.get(word);
    if (known) return known;
    const copy = word.length < MIN_VIEW_LENGTH ? word : Buffer.from(word).toString();
    const exact = foldForSearch(copy);
    const stem = this.stemOf(exact);
    const other = exact === copy ? stem : this.stemOf(copy);
    const forms = { exact, stem, otherStem: other === stem ? null : other };
    if (this.#cache.size >= MAX_CACHED_WORDS) this.#cache.clear();
    if (word.length <= MAX_STEMMED_LENGTH) this.#cache.set(copy, forms);
    return forms;
  }

  stemsOf(word: string): string[] {
    const { stem, otherStem } = this.formsOf(word);
    return otherStem === null ? [stem] : [stem, otherStem];
  }

  /** Without the cache. A word with a digit in it is an identifier, and stays whole. */
  stemOf(word: string): string {
    const staysWhole =
      word.length > MAX_STEMMED_LENGTH || /\d/.test(word) || (word.charCodeAt(0) > 0x7f && isUnspaced(word));
    return foldForSearch((!staysWhole && this.#stem(word)) || word);
  }
}

const stemmers = new Map<string, Stemmer>();

/** `tag` is a language tag such as `pt-BR`. In a language without a stemmer, each word is its own stem. */
export function stemmerFor(tag: string): Stemmer {
  const language = primaryLanguage(tag);
  const stemmer = stemmers.get(language) ?? new Stemmer(language);
  stemmers.set(language, stemmer);
  return stemmer;
}

export function primaryLanguage(tag: string): string {
  return tag.toLowerCase().replace(/[-_].*/, '');
}
