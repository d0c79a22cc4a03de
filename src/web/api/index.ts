import type { FastifyInstance } from 'fastify';
import type { WebOptions } from '../web.js';

export async function apiRoutes(_app: FastifyInstance, _options: WebOptions): Promise<void> {}
