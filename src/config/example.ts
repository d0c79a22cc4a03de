import { readFileSync } from 'node:fs';

/** The commented settings that `postbag init` writes. */
export function exampleSettings(): string {
  return readFileSync(new URL('../../../config/postbag.example.yaml', import.meta.url), 'utf8');
}
