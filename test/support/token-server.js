// An OAuth2 provider on loopback (RFC 6749, RFC 7636) whose user consents at once.
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const CLIENT = { clientId: 'postbag-test', clientSecret: 'client s3cret/+&' };
const fresh = (kind) => `${kind}-${randomBytes(12).toString('base64url')}`;

/**
 * - `oauth`: settings for a custom provider at this server.
 * - `grant()`: a new refresh token. With `rotate`, each use kills it and gives another.
 * - `requests`: the form of each token request. `script`: answers, `{ status, body, headers }`, to give first.
 * - `dovecot`: options for `startDovecot` that make it take this server's access tokens, by XOAUTH2 alone.
 */
export async function startTokenServer({ user = 'ada', rotate = false, lifetime = 3600 } = {}) {
  const [accessTokens, refreshTokens, codes, requests, script] = [new Set(), new Set(), new Map(), [], []];

  function issue(kind, into) {
    const token = fresh(kind);
    into.add(token);
    return token;
  }
  const grant = () => issue('refresh', refreshTokens);

  const grants = {
    client_credentials: () => ({}),
    refresh_token({ refresh_token }) {
      if (!rotate) return refreshTokens.has(refresh_token) && {};
      return refreshTokens.delete(refresh_token) && { refresh_token: grant() };
    },
    authorization_code({ code, code_verifier = '', redirect_uri }) {
      const asked = codes.get(code);
      codes.delete(code);
      const challenge = createHash('sha256').update(code_verifier).digest('base64url');
      return asked?.code_challenge === challenge && asked.redirect_uri === redirect_uri && { refresh_token: grant() };
    },
  };

  const routes = {
    '/authorize'(query) {
      const code = fresh('code');
      codes.set(code, query);
      const location = `${query.redirect_uri}/?${new URLSearchParams({ code, state: query.state })}`;
      return { status: 302, headers: { location } };
    },
    '/token'(form) {
      requests.push(form);
      if (script.length > 0) return script.shift();
      if (form.client_id !== CLIENT.clientId || form.client_secret !== CLIENT.clientSecret) {
        return { status: 401, body: { error: 'invalid_client' } };
      }
      const more = grants[form.grant_type](form);
      if (!more) return { status: 400, body: { error: 'invalid_grant' } };
      return {
        body: { access_token: issue('access', accessTokens), token_type: 'Bearer', expires_in: lifetime, ...more },
      };
    },
    '/info': ({ token }) => ({ body: { email: user, active: String(accessTokens.has(token)) } }),
  };

  const server = createServer(async (request, response) => {
    const [path, query] = request.url.split('?');
    const parameters = Object.fromEntries(new URLSearchParams(query ?? (await text(request))));
    const { status = 200, body = {}, headers } = routes[path]?.(parameters) ?? { status: 404 };
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;

  return {
    oauth: {
      ...CLIENT,
      provider: 'custom',
      grant: 'refresh_token',
      refreshToken: null,
      tenant: null,
      tokenUrl: `${url}/token`,
      authorizeUrl: `${url}/authorize`,
      scope: null,
    },
    dovecot: {
      files: { 'oauth2.conf': `tokeninfo_url = ${url}/info?token=\nactive_attribute = active\nactive_value = true\n` },
      config: (root) => `auth_mechanisms = xoauth2\npassdb {\n driver = oauth2\n args = ${root}/oauth2.conf\n}`,
    },
    grant,
    accessTokens,
    refreshTokens,
    requests,
    script,
    stop: () => server.close().closeAllConnections(),
  };
}

export function memoryVault() {
  const entries = new Map();
  return { get: async (name) => entries.get(name) ?? null, set: async (name, value) => void entries.set(name, value) };
}
