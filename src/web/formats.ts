// Dates and numbers as a language writes them. Times are in the server's zone.
import { escapeHtml } from '../mime/body/escape.js';

const UNITS = ['byte', 'kilobyte', 'megabyte', 'gigabyte'];

export function formatsFor(language: string) {
  const day = new Intl.DateTimeFormat(language, { dateStyle: 'medium' });
  const moment = new Intl.DateTimeFormat(language, { dateStyle: 'medium', timeStyle: 'short' });
  const numbers = new Intl.NumberFormat(language);
  const sizes = UNITS.map(
    (unit, power) =>
      new Intl.NumberFormat(language, {
        style: 'unit',
        unit,
        unitDisplay: power === 0 ? 'long' : 'short',
        maximumFractionDigits: power < 2 ? 0 : 1,
      }),
  );
  return {
    /** A `<time>` element. */
    time(when: Date | string, precision: 'day' | 'minute' = 'minute'): string {
      const date = new Date(when);
      const text = (precision === 'day' ? day : moment).format(date);
      return `<time datetime="${date.toISOString()}">${escapeHtml(text)}</time>`;
    },
    number: (value: number) => numbers.format(value),
    size(bytes: number): string {
      const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), UNITS.length - 1);
      return sizes[power]?.format(bytes / 1000 ** power) ?? '';
    },
  };
}

export type Formats = ReturnType<typeof formatsFor>;

/** A language's name for itself. */
export function languageName(tag: string): string {
  const name = new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag;
  return name.charAt(0).toLocaleUpperCase(tag) + name.slice(1);
}
