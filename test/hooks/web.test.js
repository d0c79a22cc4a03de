import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { html, readXmlRpcResponse, trustedHtml, writeXmlRpcCall, XmlRpcFault } from 'postbag';
import { webHooksOf } from '#built/hooks/web-hooks.js';
import { mail } from '../support/mail.js';
import { NEWS, OPEN_QUEUE } from '../support/site.js';
import { openWith } from './rig.js';

const fail = () => Promise.reject(new Error('inner detail'));
const site = await openWith(
  { after },
  [
    {
      name: 'broken',
      hooks: { link: fail, render: () => ({ title: 'Lost', headers: { a: 'b\r\nc: d' } }), search: fail },
    },
    {
      name: 'first',
      hooks: {
        serve: {
          public: {
            'GET /things/:id': ({ params, query, headers }, { user }) => ({
              json: [params.id, query.get('q'), user, headers],
            }),
            'POST /': ({ form }) => ({ title: 'Form', html: html`<p>${form.get('source')}</p>` }),
            'GET /text': () => ({ title: 'Text', html: '<b>' }),
            'GET /fail': fail,
            'GET /split': () => ({ redirect: '/\r\nSet-Cookie: a' }),
          },
          console: {
            'GET /': ({ csrfField }, { user, translator }) => ({
              title: `${user.nick} ${translator().language}`,
              html: csrfField,
            }),
          },
          xmlrpc: { echo: ({ params }) => params, refuse: () => Promise.reject(new XmlRpcFault(48, 'Known')), fail },
        },
        link: () => [{ label: 'Mine', path: '/', count: 2 }],
        render: (page) => ({ title: `${page.title}!`, block: html`<p>${'<1>'}</p>`, headers: { Link: '<a>' } }),
        search: (query) => [
          { title: query, url: 'https://a.example/' },
          { title: 'For members', url: 'https://a.example/2', anchor: 'article:2' },
        ],
      },
    },
    {
      name: 'second',
      hooks: {
        render: (page) => ({
          body: html`<h2>${page.title}</h2>${trustedHtml(page.html)}`,
          links: [{ rel: 'pingback', href: 'https://a.example/' }],
          headers: { link: '<b>' },
        }),
        search: () => [{ title: 'Script', url: 'javascript:x()' }],
      },
    },
  ],
  {
    sections: [NEWS, { name: 'staff', autoPublish: true }],
    queues: [OPEN_QUEUE, { ...OPEN_QUEUE, name: 'staff', section: 'staff' }],
  },
);
const web = webHooksOf(site.engine.features);
const ada = { id: 1, nick: 'ada', role: 'associate', interests: [], addresses: [] };
const stranger = { user: null, language: 'en' };
await site.post(mail({ subject: 'Open' }));
await site.post(mail({ subject: 'Closed' }), { queue: 'staff', origin: 'import' });

function serve(method, path, { body = '', ...more } = {}) {
  const usual = {
    area: 'public',
    processor: 'first',
    query: new URLSearchParams(),
    headers: {},
    ip: '::1',
    csrf: null,
  };
  return web.serve({ ...usual, ...stranger, method, path, body: Buffer.from(body), ...more });
}

test('a public route gets its parameters, and neither the user nor their cookies', async () => {
  const request = { query: new URLSearchParams('q=1'), user: ada, headers: { cookie: 'session', accept: 'x' } };
  const { status, headers, body } = await serve('HEAD', '/things/a%2Fb/', request);
  assert.deepEqual(
    [status, headers['content-type'], JSON.parse(body)],
    [200, 'application/json', ['a/b', '1', null, { accept: 'x' }]],
  );
  assert.equal(await serve('GET', '/things/a/b'), null);
  assert.equal(await serve('GET', '/text', { processor: 'absent' }), null);
  assert.equal((await serve('PUT', '/things/a')).headers.allow, 'GET');
});

test('a console route is for associates alone, and speaks their language', async () => {
  const request = { area: 'console', language: 'fr', csrf: { name: 'csrf', value: 'a"b' } };
  const { title, html: field } = await serve('GET', '', { ...request, user: ada });
  assert.deepEqual([title, field], ['ada fr', '<input type="hidden" name="csrf" value="a&#34;b">']);
  assert.equal(await serve('GET', '', { ...request, user: { ...ada, role: 'member' } }), null);
  assert.equal((await serve('GET', '', { user: ada })).status, 405);
});

test('a page escapes what is not marked as markup', async () => {
  const form = { headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: 'source=%3Cscript%3E' };
  assert.equal((await serve('POST', '', form)).html, '<p>&#60;script&#62;</p>');
  assert.equal((await serve('GET', '/text')).html, '&#60;b&#62;');
  assert.equal(String(html`${[html`<i>`, ["'"], null, false, 0]}`), '<i>&#39;0');
});

test('a route that fails answers 500, and tells only the log why', async () => {
  for (const path of ['/fail', '/split']) {
    const { status, body, headers } = await serve('GET', path);
    assert.deepEqual([status, body.includes('inner'), headers.location], [500, false, undefined]);
  }
  assert.ok(site.files.logged.some(({ route, error }) => route === 'GET /fail' && error === 'inner detail'));
});

test('XML-RPC answers every call with a value or a fault', async () => {
  const post = async (body, headers = {}) => readXmlRpcResponse((await serve('POST', '', { body, headers })).body);
  const call = (method, ...params) => post(writeXmlRpcCall(method, params));
  assert.deepEqual(await call('echo', 'a', { b: [1] }), ['a', { b: [1] }]);
  assert.deepEqual(
    await post(writeXmlRpcCall('echo', []), { 'content-type': 'application/x-www-form-urlencoded' }),
    [],
  );
  assert.deepEqual(await call('system.listMethods'), ['echo', 'refuse', 'fail', 'system.listMethods']);
  await assert.rejects(call('refuse'), { code: 48, message: 'Known' });
  await assert.rejects(call('fail'), { code: -32603, message: 'the method failed' });
  await assert.rejects(call('constructor'), { code: -32601 });
  await assert.rejects(post(''), { code: -32700 });
  await assert.rejects(post('junk', { 'content-type': 'application/x-www-form-urlencoded' }), { code: -32700 });
});

test('each render hook builds on the last, and one that fails is left out whole', async () => {
  const { html: body, ...rest } = await web.render(1, stranger);
  assert.match(body, /^<h2>Open!<\/h2><p>Some words/);
  assert.deepEqual(rest, {
    title: 'Open!',
    blocks: ['<p>&#60;1&#62;</p>'],
    links: [{ rel: 'pingback', href: 'https://a.example/' }],
    headers: { link: '<a>, <b>' },
  });
});

test('search adds only what the reader may read, and link adds to the menu', async () => {
  const titles = async (user) => (await web.search('tea', { ...stranger, user })).map(({ title }) => title);
  assert.deepEqual([await titles(null), await titles(ada)], [['tea'], ['tea', 'For members']]);
  assert.deepEqual(await web.links({ ...stranger, user: ada }), [
    { label: 'Mine', path: '/console/processors/first', count: 2 },
  ]);
});
