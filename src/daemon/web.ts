import type { Engine } from './engine.js';

export async function serveHttp(engine: Engine): Promise<{ close(): Promise<void> }[]> {
  const { http } = engine.site.settings;
  if (!http) return [];
  const { startServer } = await import('../web/server.js');
  return [await startServer(engine, http)];
}
