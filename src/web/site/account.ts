import type { FastifyInstance } from 'fastify';
import { requireRole, userOf } from '../viewer.js';
import type { Web } from '../web.js';

export function accountRoutes(app: FastifyInstance, _web: Web): void {
  app.get('/me', { onRequest: requireRole('subscriber') }, async (request, reply) =>
    reply.view('account', { title: userOf(request).nick }),
  );
}
