import type { FastifyInstance } from 'fastify';
import type { WebOptions } from '../web.js';
import { accountRoutes } from './account.js';
import { serviceRoutes } from './services.js';
import { signInRoutes } from './sign-in.js';

export async function siteRoutes(app: FastifyInstance, { web }: WebOptions): Promise<void> {
  signInRoutes(app, web);
  accountRoutes(app, web);
  app.register(serviceRoutes, { web });
}
