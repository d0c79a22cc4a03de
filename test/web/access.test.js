import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { after, test } from 'node:test';
import { ANYONE, makeWorld, USERS } from './world.js';

const world = await makeWorld({ after });
const { web, places, visitors } = world;

const rows = [];
for (const file of readdirSync(new URL('access-rows', import.meta.url))
  .sort()
  .reverse()) {
  rows.push(...(await (await import(`./access-rows/${file}`)).rows(world)));
}

const hiddenFrom = (role) => places.filter(({ may }) => !may.includes(role));

async function attempt(row, role) {
  const [method, pattern] = row.route.split(' ');
  const path = typeof row.path === 'function' ? await row.path(role) : (row.path ?? pattern);
  if (row.send) return row.send(visitors[role], role, path);
  return method === 'POST' ? visitors[role].post(path, row.form) : visitors[role].request(path, { method });
}

function expectedStatus({ route, may, status, refused = 404 }, role) {
  if (may.includes(role)) return status ?? (route.startsWith('POST') ? 303 : 200);
  if (refused !== 'sign-in') return refused;
  return role === 'stranger' ? 303 : 404;
}

test('every route has a row', () => {
  const plain = (route) => route.replace(/^HEAD/, 'GET').replace(/(?<=\w)\/$/, '');
  const declared = new Set(web.routes.map(plain));
  const listed = new Set(rows.map(({ route }) => plain(route)));
  assert.deepEqual([...listed].sort(), [...declared].sort());
});

test('a page links only the anchors that the viewer may read', async () => {
  for (const role of ANYONE) {
    const { text } = await visitors[role].get(`/articles/${world.indexPageId}`);
    for (const { may, maySection, pageId, commentId, categoryId, sectionId } of places) {
      const anchors = [`article:${pageId}`, `comment:${commentId}`, `category:${categoryId}`, `section:${sectionId}`];
      const expected = [may, may, may, maySection].map((roles) => roles.includes(role));
      assert.deepEqual(
        anchors.map((anchor) => text.includes(`>${anchor}</a>`)),
        expected,
        `${role} on ${anchors}`,
      );
    }
  }
});

test('search and counts take in just what the viewer may read', async () => {
  for (const role of ANYONE) {
    const visitor = visitors[role];
    for (const { word, may } of places) {
      const { text } = await visitor.get(`/search?q=${word}.png`);
      assert.equal(text.includes('1 result'), may.includes(role), `${role} seeking ${word}`);
    }
    const pages = places[1].may.includes(role) ? 3 : 2;
    for (const path of ['/', '/sections/news'])
      assert.match((await visitor.get(path)).text, new RegExp(`>${pages} pages<`));
  }
});

test('what is forbidden answers just as what is missing does', async () => {
  const { pageId, sha256, section } = places.at(-1);
  const answerTo = async (path) => {
    const { status, headers, text } = await visitors.member.get(path, { 'if-none-match': '*' });
    return { status, text, headers: [...headers].filter(([name]) => name !== 'date') };
  };
  assert.deepEqual(await answerTo(`/articles/${pageId}`), await answerTo('/articles/99999'));
  assert.deepEqual(await answerTo(`/files/${sha256}`), await answerTo(`/files/${'0'.repeat(64)}`));
  assert.deepEqual(await answerTo(`/sections/${section}`), await answerTo('/sections/none'));
});

test('an action shows to its assignee and to associates alone', async () => {
  for (const role of ANYONE) {
    const { text } = await visitors[role].get(`/articles/${places[0].pageId}`);
    assert.equal(text.includes('actionword'), ['author', 'associate'].includes(role), role);
  }
});

for (const route of new Set(rows.map((row) => row.route))) {
  test(`${route} serves whom it should, and leaks nothing`, async () => {
    for (const row of rows.filter((each) => each.route === route)) {
      for (const role of ANYONE) {
        const { status, text, headers } = await attempt(row, role);
        const what = `${role} at ${row.path ?? route}`;
        assert.equal(status, expectedStatus(row, role), what);
        if (row.shows && row.may.includes(role)) assert.ok(text.includes(row.shows), what);
        if (row.refused === 'sign-in' && role === 'stranger') assert.match(headers.get('location'), /^\/login/, what);
        assert.doesNotMatch(headers.get('cache-control'), /public|max-age/, what);
        // A page may repeat the address that was asked for.
        const secrets = hiddenFrom(role).filter(({ word }) => !String(row.path).includes(word));
        for (const { word } of secrets) assert.ok(!text.includes(word), `${what} shows ${word}`);
        if (!USERS.includes(role)) assert.doesNotMatch(text, /\w@example\.net/, what);
      }
    }
  });
}
