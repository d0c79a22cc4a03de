// The template and the catalogues as they should be for a set of sentences.
// They are sorted and hold no line numbers or dates, so that only a change of words changes them.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { po } from 'gettext-parser';

const TEMPLATE = 'postbag.pot';
const HEADERS = {
  'Project-Id-Version': 'postbag',
  Language: '',
  'MIME-Version': '1.0',
  'Content-Type': 'text/plain; charset=utf-8',
  'Content-Transfer-Encoding': '8bit',
  'Plural-Forms': 'nplurals=2; plural=(n != 1);',
};

/** A map from the path of each file in `folder` to its new text. */
export function mergeCatalogues(sentences, folder) {
  const files = new Map([[join(folder, TEMPLATE), compile(sentences, {}, '')]]);
  for (const name of readdirSync(folder).filter((file) => file.endsWith('.po'))) {
    const file = join(folder, name);
    const old = po.parse(readFileSync(file), { defaultCharset: 'utf-8' });
    files.set(file, compile(sentences, old, basename(name, '.po')));
  }
  return files;
}

function compile(sentences, old, language) {
  const { 'Content-Type': utf8 } = HEADERS;
  const headers = { ...HEADERS, ...old.headers, Language: language, 'Content-Type': utf8 };
  const pluralForms = Number(/nplurals\s*=\s*(\d+)/.exec(headers['Plural-Forms'])?.[1] ?? 2);
  const before = new Map(Object.entries(old.translations?.[''] ?? {}));
  const entries = [...sentences].map(([msgid, plural]) => {
    const { msgstr = [], comments } = before.get(msgid) ?? {};
    const english = language === 'en' ? [msgid, plural] : [];
    const forms = Array.from({ length: plural ? pluralForms : 1 }, (_, form) => msgstr[form] || english[form] || '');
    return [msgid, { msgid, msgid_plural: plural, msgstr: forms, comments }];
  });
  const header = { msgid: '', msgstr: [''], comments: before.get('')?.comments };
  const table = { charset: 'utf-8', headers, translations: { '': Object.fromEntries([['', header], ...entries]) } };
  const sort = (a, b) => (a.msgid < b.msgid ? -1 : 1);
  return `${po.compile(table, { foldLength: 0, sort }).toString().trimEnd()}\n`;
}
