import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { po } from 'gettext-parser';
import { extractSentences } from '../../scripts/i18n/extract.js';
import { mergeCatalogues } from '../../scripts/i18n/merge.js';
import { folderWith } from '../support/folder-with.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const locales = join(root, 'src/i18n/locales');
const entriesOf = (text) => Object.values(po.parse(text).translations['']).filter(({ msgid }) => msgid);
const bundled = (name) => entriesOf(readFileSync(join(locales, name)));

test('the template and the catalogues are current', () => {
  const stale = [...mergeCatalogues(extractSentences(root), locales)]
    .filter(([file, text]) => readFileSync(file, 'utf8') !== text)
    .map(([file]) => file);
  assert.deepEqual(stale, [], 'run "npm run i18n"');
});

test('French has every sentence', () => {
  const open = bundled('fr.po').filter(({ msgstr, comments }) => msgstr.includes('') || /fuzzy/.test(comments?.flag));
  assert.deepEqual(
    open.map(({ msgid }) => msgid),
    [],
  );
});

test('a translation has the placeholders of its sentence', () => {
  for (const name of readdirSync(locales).filter((file) => file.endsWith('.po'))) {
    for (const { msgid, msgid_plural: plural, msgstr } of bundled(name)) {
      // A form for a single number may spell that number out.
      const needed = (placeholder) => !plural || placeholder !== '{count}';
      const placeholders = (text) => new Set(text.match(/\{\w+\}/g)?.filter(needed));
      for (const [form, text] of msgstr.entries()) {
        const source = form > 0 ? plural : msgid;
        if (text) assert.deepEqual(placeholders(text), placeholders(source), `${name}: ${msgid}`);
      }
    }
  }
});

test('finds sentences in code and templates, and not in comments or markup', (t) => {
  const folder = folderWith(t, {
    'src/a.ts': `// t('comment')\nit.t(ok ? 'Yes' : "It's " + 'no'); t(variable); split('x'); phrase('Kept', { a: msgid(\`Marked\`) });`,
    'processors/b.eta': `<p>Don't t('markup')</p><% if (a) { %><%= it.n('One', 'Many', 2) %><% } -%><%~ t('Raw') %>`,
  });
  const none = undefined;
  assert.deepEqual(Object.fromEntries(extractSentences(folder)), {
    Yes: none,
    "It's no": none,
    Kept: none,
    Marked: none,
    One: 'Many',
    Raw: none,
  });
});

test('refuses a sentence that is built from pieces', (t) => {
  const folder = folderWith(t, { 'src/a.ts': `t(\`Hello \${name}\`)` });
  assert.throws(() => extractSentences(folder), /src\/a\.ts: "Hello …".*placeholder/);
});

test("a merge keeps translations and translators' notes, adds new sentences and drops old ones", (t) => {
  const forms = 'msgid ""\nmsgstr "Plural-Forms: nplurals=3; plural=n%3;\\n"\n';
  const folder = folderWith(t, { 'pl.po': `${forms}# note\nmsgid "b"\nmsgstr "ż"\nmsgid "old"\nmsgstr "x"\n` });
  const sentences = new Map(Object.entries({ b: undefined, a: 'as' }));
  assert.deepEqual(entriesOf(mergeCatalogues(sentences, folder).get(join(folder, 'pl.po'))), [
    { msgid: 'a', msgid_plural: 'as', msgstr: ['', '', ''] },
    { msgid: 'b', msgstr: ['ż'], comments: { translator: 'note' } },
  ]);
});
