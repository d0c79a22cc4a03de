// Another site on loopback, whose pages a test writes, and the ways to call a Postbag.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { readXmlRpcResponse, writeXmlRpcCall } from 'postbag';
import { makeWeb } from '../../support/http.js';
import { mail } from '../../support/mail.js';

/** `serve(path, answer)` takes HTML, `{ status, headers, body }` or a request handler, and gives the URL. */
export async function startPeer(t) {
  const answers = new Map();
  const requests = [];
  const server = createServer(async (request, response) => {
    const { url: path, method, headers: asked } = request;
    requests.push({ path, method, headers: asked, body: await text(request) });
    const answer = answers.get(path) ?? { status: 404 };
    if (typeof answer === 'function') return answer(request, response);
    const { status = 200, headers, body = '' } = typeof answer === 'string' ? { body: answer } : answer;
    return response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}`;
  return {
    url,
    port,
    requests,
    to: (path) => requests.filter((request) => request.path === path),
    serve(path, answer) {
      answers.set(path, answer);
      return url + path;
    },
  };
}

export const linking = (target, words = 'See') =>
  `<title>Elsewhere</title><p>${words} <a href="${target}">this page</a> today.</p>`;

export const xmlAnswer = (inner) => ({
  headers: { 'content-type': 'text/xml' },
  body: `<methodResponse>${inner}</methodResponse>`,
});
export const returning = (value) => xmlAnswer(`<params><param><value>${value}</value></param></params>`);
export function struct(members) {
  const each = Object.entries(members).map(
    ([name, value]) => `<member><name>${name}</name><value>${value}</value></member>`,
  );
  return `<struct>${each.join('')}</struct>`;
}

/** A site with `ping` on, served in this process. */
export async function makePingSite(t, params = {}, settings = {}) {
  const processors = { ping: { allow: ['127.0.0.1'], timeout: '20s', ...params } };
  const users = [{ email: 'ada@example.org', nick: 'ada', role: 'associate' }];
  const web = await makeWeb(t, { processors, users, ...settings }, { prefix: '/bag' });
  const endpoint = `${web.url}/services/ping`;

  async function call(method, ...values) {
    const body = writeXmlRpcCall(method, values);
    const response = await fetch(endpoint, { method: 'POST', headers: { 'content-type': 'text/xml' }, body });
    return readXmlRpcResponse(await response.text());
  }

  return {
    ...web,
    endpoint,
    call,
    /** Gives 0, or the fault's code. */
    pingback: (source, target) =>
      call('pingback.ping', source, target).then(
        () => 0,
        (fault) => fault.code ?? Promise.reject(fault),
      ),
    /** Gives the status, once the source has been verified. */
    async webmention(source, target) {
      const response = await fetch(endpoint, { method: 'POST', body: new URLSearchParams({ source, target }) });
      await response.text();
      await web.finish();
      return response.status;
    },
    async page(fields, options) {
      const { anchor } = await web.post(mail(fields), options);
      const id = Number(anchor.split(':')[1]);
      return { id, anchor, url: `${web.url}/articles/${id}` };
    },
    mentionsOf: (source) => web.test.sql('select * from ping_mentions where source = $1', [source]),
    command: (...words) => web.test.cli('processors', 'run', 'ping', ...words),
    list: (...words) => web.test.json('processors', 'run', 'ping', ...words),
  };
}
