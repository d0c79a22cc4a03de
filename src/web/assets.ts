// Style sheets, icons and whatever else a theme brings.
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { FastifyInstance } from 'fastify';
import type { WebOptions } from './web.js';

const TYPES: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.gif': 'image/gif',
  '.webp': 'image/webp',
  '.avif': 'image/avif',
  '.ico': 'image/x-icon',
  '.woff': 'font/woff',
  '.woff2': 'font/woff2',
};

export async function assetRoutes(app: FastifyInstance, { web: { theme } }: WebOptions): Promise<void> {
  app.get<{ Params: { version: string; '*': string } }>('/assets/:version/*', async ({ params }, reply) => {
    const skin = theme.skinOfVersion(params.version);
    // A page from before an upgrade asks for a version that is gone.
    const file = (skin ?? theme.site).assets.get(params['*']);
    if (!file) return reply.code(404).send('Not found\n');
    const type = TYPES[extname(file).toLowerCase()] ?? 'application/octet-stream';
    const bytes = await readFile(file);
    reply.type(type).header('cache-control', skin ? 'public, max-age=31536000, immutable' : 'no-cache');
    return type.startsWith('text/') ? bytes.toString() : bytes;
  });
}
