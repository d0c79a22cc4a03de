// Finds the sentences to translate in TypeScript files and Eta templates.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const ts = createRequire(import.meta.url)('typescript');

const FOLDERS = ['src', 'processors'];
const MARKERS = ['t', 'n', 'msgid', 'phrase'];
const MAY_HOLD_A_CALL = new RegExp(`\\b(${MARKERS.join('|')})\\s*\\(`);

/** A map from each sentence to its plural, or to undefined if it has none. */
export function extractSentences(root) {
  const sentences = new Map();
  for (const file of sourceFiles(root)) {
    for (const { singular, plural } of callsIn(file, readFileSync(join(root, file), 'utf8'))) {
      if (sentences.has(singular) && sentences.get(singular) !== plural) {
        throw new Error(`${file}: "${singular}" has another plural, or none, elsewhere; reword one of the two`);
      }
      sentences.set(singular, plural);
    }
  }
  return sentences;
}

function sourceFiles(root) {
  return FOLDERS.filter((folder) => existsSync(join(root, folder)))
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => /\.(ts|eta)$/.test(file));
}

function callsIn(file, text) {
  if (!MAY_HOLD_A_CALL.test(text)) return [];
  const source = ts.createSourceFile(file, file.endsWith('.eta') ? codeOf(text) : text, ts.ScriptTarget.Latest);
  const calls = [];
  const visit = (node) => {
    if (ts.isCallExpression(node)) calls.push(...sentencesOf(node, file));
    ts.forEachChild(node, visit);
  };
  visit(source);
  return calls;
}

/** The code of a template's tags, as one program. */
function codeOf(template) {
  const tags = template.matchAll(/<%[-_]?\s*[=~]?(.*?)[-_]?%>/gs);
  return Array.from(tags, ([, code]) => code).join('\n;');
}

function sentencesOf({ expression, arguments: [first, second] }, file) {
  const marker = (ts.isPropertyAccessExpression(expression) ? expression.name : expression).text;
  if (!MARKERS.includes(marker) || !first) return [];
  const [plural] = marker === 'n' && second ? literalsOf(second, file) : [];
  return literalsOf(first, file)
    .filter(Boolean)
    .map((singular) => ({ singular, plural }));
}

/** The texts that an argument may have. A variable has none: its sentence is marked where it is written. */
function literalsOf(node, file) {
  const inner = (part) => literalsOf(part, file);
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isParenthesizedExpression(node)) return inner(node.expression);
  if (ts.isConditionalExpression(node)) return [...inner(node.whenTrue), ...inner(node.whenFalse)];
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken) {
    return inner(node.left).flatMap((left) => inner(node.right).map((right) => left + right));
  }
  if (ts.isTemplateExpression(node)) {
    throw new Error(`${file}: "${node.head.text}…" is built with \${…} and cannot be translated; use a {placeholder}`);
  }
  return [];
}
