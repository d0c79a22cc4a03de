import type { Engine } from './engine.js';

export async function serveHttp(_engine: Engine): Promise<{ close(): Promise<void> }[]> {
  return [];
}
