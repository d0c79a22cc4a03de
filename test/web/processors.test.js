import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { makeWeb } from '../support/http.js';
import { mail } from '../support/mail.js';

const PROCESSOR = `
import { html } from 'postbag';
const misbehave = (text) => {
  if (text === 'throw') throw new Error('a slip');
  return text === 'hang' ? new Promise(() => {}) : null;
};
export default {
  name: 'extra',
  version: '1',
  description: 'Adds to the site.',
  hooks: {
    render: (page) => misbehave(page.title) ?? {
      title: page.title.toUpperCase(),
      block: html\`<p>Beneath \${page.title}</p>\`,
      links: [{ rel: 'pingback', href: 'https://example.org/ping' }],
      headers: { 'X-Extra': 'yes', 'Content-Security-Policy': 'default-src *' },
    },
    search: (query) => misbehave(query) ?? [{ title: 'Also <' + query + '>', url: 'https://example.org/found' }],
    serve: {
      public: {
        'GET /': () => ({ title: 'Its own page', html: html\`<p>Served</p>\` }),
        'POST /echo/:word': ({ params, body }, { user }) => ({ json: { ...params, user, bytes: [...body] } }),
      },
    },
  },
};`;

const web = await makeWeb(
  { after },
  (site) => {
    site.write('processors/extra.js', PROCESSOR);
    const users = [{ email: 'ada@example.org', nick: 'ada', role: 'associate' }];
    return { processorsDir: 'processors', processors: { extra: { enabled: true } }, users };
  },
  { prefix: '/mail' },
);
const visitor = await web.visitor();
for (const subject of ['a <b>', 'throw', 'hang']) await web.post(mail({ subject }));

test('render adds to a page, but cannot loosen its policy', async () => {
  const { text, headers } = await visitor.get('/articles/1');
  assert.match(text, /rel="pingback".*<h1[^>]*>A &lt;B&gt;<.*<p>Beneath a &#60;b&#62;</s);
  assert.equal(headers.get('x-extra'), 'yes');
  assert.match(headers.get('content-security-policy'), /^default-src 'none'/);
});

test('search adds results', async () => {
  assert.match((await visitor.get('/search?q=words')).text, /3 results.*example.org\/found[^>]*>Also &lt;words&gt;/s);
});

test('a hook that throws or hangs leaves the page whole', async () => {
  const paths = ['/articles/2', '/articles/3', '/search?q=throw', '/search?q=hang'];
  for (const { status, text } of await Promise.all(paths.map((path) => visitor.get(path)))) {
    assert.equal(status, 200);
    assert.match(text, /Some words/);
  }
});

test('serve gets a body of any type untouched, from any site, and no session', async () => {
  assert.match((await visitor.get('/services/extra')).text, /class="masthead".*Its own page.*<p>Served/s);
  const ada = await web.visitor('ada');
  const send = (body) => {
    const headers = { 'content-type': 'application/json', 'sec-fetch-site': 'cross-site' };
    return ada.request('/services/extra/echo/a%2Fb', { method: 'POST', body, headers });
  };
  assert.deepEqual(JSON.parse((await send(Buffer.from([255, 0]))).text), { word: 'a/b', user: null, bytes: [255, 0] });
  assert.equal((await send(Buffer.alloc(300_000))).status, 413);
});
