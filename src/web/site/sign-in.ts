// Signing in by a single-use link, and out again.
import type { FastifyInstance } from 'fastify';
import { endSession, redeemLink, SESSION_DAYS, signOutEverywhere, userOfLink } from '../../content/sign-in.js';
import { msgid } from '../../i18n/msgid.js';
import { clearCookie, readCookie, setCookie } from '../cookies.js';
import { Refusal } from '../errors.js';
import { formOf, queryOf } from '../forms.js';
import { localPath } from '../paths.js';
import type { Web } from '../web.js';

type Link = { Params: { token: string } };

const spentLink = () => new Refusal(404, msgid('This link has been used, or is too old. Ask for a new one.'));

export function signInRoutes(app: FastifyInstance, web: Web): void {
  const { db } = web.site;

  // A mail scanner opens links and presses no buttons, so only the button uses the link up.
  app.get<Link>('/login/:token', async (request, reply) => {
    const user = await userOfLink(db, request.params.token);
    if (!user) throw spentLink();
    const view = { title: request.viewer.t('Sign in'), name: user.name ?? user.nick, unlisted: true };
    return reply.header('cache-control', 'no-store').view('login-confirm', view);
  });

  app.post<Link>('/login/:token', async (request, reply) => {
    const session = await db.transaction((tx) => redeemLink(tx, request.params.token));
    if (!session) throw spentLink();
    const earlier = readCookie(web, request, 'session');
    if (earlier) await endSession(db, earlier);
    setCookie(web, reply, 'session', session, SESSION_DAYS * 86_400);
    return reply.seeOther(localPath(queryOf(request).text('next')) ?? '/me');
  });

  app.post('/logout', async (request, reply) => {
    const { user, t } = request.viewer;
    if (user && formOf(request).has('everywhere')) await signOutEverywhere(db, user.id);
    else await endSession(db, readCookie(web, request, 'session') ?? '');
    clearCookie(web, reply, 'session');
    return reply.seeOther('/', t('You are signed out.'));
  });
}
