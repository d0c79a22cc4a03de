import type { FastifyInstance } from 'fastify';
import type { WebOptions } from './web.js';

export async function healthRoutes(_app: FastifyInstance, _options: WebOptions): Promise<void> {}
