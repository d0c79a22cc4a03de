// Every route of the site against every role. Each file of this folder exports `rows(world)`; see ../access.test.js.
//
// A row has `route`, as Fastify declares it; `path`, or a function that gives one for each try, where the route has
// parameters; and `may`, the roles that get `status` (200, or 303 for a POST). The others get `refused`: 404, or
// 'sign-in', which sends a stranger to sign in and gives a user 404. `form` is what a POST sends, and
// `send(visitor, role, path)` replaces the request. `shows` is a word that those who may must see.
import { ANYONE, ASSOCIATES, USERS } from '../world.js';

export function rows(world) {
  return [...world.places.flatMap(placeRows), ...openRows(world), ...personalRows(world)];
}

function placeRows({ may, maySection, word, section, pageId, openerId, commentId, categoryId, sha256, noteId }) {
  const inSection = { may: maySection };
  return [
    { route: 'GET /articles/:id', path: `/articles/${pageId}`, may, shows: word },
    { route: 'GET /articles/:id/feed.atom', path: `/articles/${pageId}/feed.atom`, may, shows: word },
    { route: 'GET /comments/:id', path: `/comments/${commentId}`, may, shows: word },
    { route: 'GET /comments/:id', path: `/comments/${noteId}`, ...inSection },
    { route: 'GET /authors/:id', path: `/authors/${commentId}`, may, shows: word },
    { route: 'GET /comments/:id', path: `/comments/${openerId}`, may, status: 303 },
    { route: 'GET /categories/:id', path: `/categories/${categoryId}`, may, shows: word },
    { route: 'GET /categories/:id/feed.atom', path: `/categories/${categoryId}/feed.atom`, may, shows: word },
    { route: 'GET /files/:sha256', path: `/files/${sha256}`, may },
    { route: 'GET /thumbnails/:sha256', path: `/thumbnails/${sha256}`, may },
    { route: 'GET /sections/:name', path: `/sections/${section}`, ...inSection },
    { route: 'GET /sections/:name/comments', path: `/sections/${section}/comments`, ...inSection },
    { route: 'GET /sections/:name/feed.atom', path: `/sections/${section}/feed.atom`, ...inSection },
    { route: 'GET /search', path: `/search?q=common&section=${section}`, ...inSection },
  ];
}

function openRows({ indexPageId }) {
  const services = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].flatMap((method) => [
    { route: `${method} /services/:name`, path: '/services/none', may: [] },
    { route: `${method} /services/:name/*`, path: '/services/none/more', may: [] },
  ]);
  return [
    ...['/', '/categories', '/authors', '/feed.atom', '/robots.txt'].map((path) => ({ route: `GET ${path}` })),
    { route: 'GET /search', path: '/search?q=common' },
    { route: 'GET /articles/:id', path: `/articles/${indexPageId}` },
    { route: 'GET /assets/:version/*', path: '/assets/any/style.css' },
    { route: 'GET /language/:tag', path: '/language/en', status: 303 },
    ...services,
  ].map((row) => ({ may: ANYONE, ...row }));
}

function personalRows({ web, actionId }) {
  const link = () => web.linkFor('subscriber');
  /** On a session of its own, since the request ends or replaces it. */
  const apart = async (_visitor, role, path) => (await web.visitor(role === 'stranger' ? null : role)).post(path);
  const closing = { path: `/actions/${actionId}`, form: { status: 'completed' }, refused: 'sign-in' };
  return [
    { route: 'GET /login', may: ['stranger'], refused: 303 },
    { route: 'POST /login', form: { email: 'nobody@example.org' }, may: ANYONE, status: 200 },
    { route: 'GET /login/:token', path: link, may: ANYONE },
    { route: 'POST /login/:token', path: link, send: apart, may: ANYONE },
    { route: 'POST /logout', send: apart, may: ANYONE },
    { route: 'GET /me', may: USERS, refused: 'sign-in' },
    { route: 'POST /me', may: USERS, refused: 'sign-in' },
    { route: 'POST /actions/:id', ...closing, may: ['author', ...ASSOCIATES] },
  ];
}
