// Processors written inside a test, and loaded from the operator's folder like any other.
import { makeSite } from '../support/site.js';

globalThis.processorsOfTests = [];

/** Writes a file for each definition. It needs no version or description. */
export function install(site, ...definitions) {
  for (const definition of definitions) {
    const at = globalThis.processorsOfTests.push({ version: '1', description: '', ...definition }) - 1;
    site.write(`processors/${definition.name}.cjs`, `module.exports = globalThis.processorsOfTests[${at}];`);
  }
}

/** A site opened in this process. `effects(id)` gives a message's hooks and jobs as `kind state`. */
export async function openWith(t, definitions, settings = {}) {
  const files = await makeSite(t, settings);
  install(files, ...definitions);
  const opened = await files.open();
  const text = `select kind, state, error from effects where message_id = $1 and kind like '%.%' order by kind, id`;
  const effects = async (id) =>
    (await files.sql(text, [id])).map(({ kind, state, error }) => `${kind} ${state}${error ? `: ${error}` : ''}`);
  return { ...opened, files, effects };
}
