import type { Settings } from '../config/settings.js';
import type { Engine } from './engine.js';

export async function serveHttp(engine: Engine): Promise<{ close(): Promise<void> }[]> {
  const { http } = engine.site.settings;
  if (!http) return [];
  const { startServer } = await import('../web/server.js');
  return [await startServer(engine, http)];
}

export async function tryTheme({ http }: Settings): Promise<void> {
  if (http?.theme) (await import('../web/theme.js')).openTheme(http.theme);
}
