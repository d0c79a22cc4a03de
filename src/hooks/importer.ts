// Imports an operator's code: TypeScript too, and with `postbag` at hand though their folder has no node_modules.
import { pathToFileURL } from 'node:url';
import type { Jiti } from 'jiti';

/** Names resolve as they would from the file `from`. */
export async function openImporter(from: string, modules: Record<string, unknown> = {}): Promise<Jiti> {
  const { createJiti } = await import('jiti');
  return createJiti(pathToFileURL(from).href, {
    virtualModules: { postbag: await import('../index.js'), ...modules },
    // Its cache would be in a temporary folder that other users can write to.
    fsCache: false,
    moduleCache: false,
  });
}
