// Writes postbag.pot from the source, and brings each .po file into line with it.
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { po } from 'gettext-parser';
import { extractSentences } from './i18n/extract.js';
import { mergeCatalogues } from './i18n/merge.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const sentences = extractSentences(root);

for (const [file, text] of mergeCatalogues(sentences, join(root, 'src/i18n/locales'))) {
  writeFileSync(file, text);
  if (file.endsWith('.pot')) continue;
  const open = Object.values(po.parse(text).translations['']).filter(({ msgstr }) => msgstr.includes(''));
  console.log(`${basename(file)}: ${sentences.size - open.length} of ${sentences.size} sentences translated`);
}
