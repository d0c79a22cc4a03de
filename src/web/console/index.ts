import type { FastifyInstance } from 'fastify';
import type { WebOptions } from '../web.js';

export async function consoleRoutes(_app: FastifyInstance, _options: WebOptions): Promise<void> {}
