// Reading is pure: no URL in this file is fetched.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import iconv from 'iconv-lite';
import { discover } from '../../../dist/processors/ping/discovery.js';
import { excerptAt, readDocument } from '../../../dist/processors/ping/document.js';

const url = new URL('http://localhost/blog/post');
const fetched = (body, headers) => ({
  url,
  body: Buffer.from(body),
  headers: { 'content-type': 'text/html', ...headers },
});
const read = (body, type = 'text/html') => readDocument(fetched(body, { 'content-type': type }));
const pathsIn = (...given) => read(...given).links.map((link) => link.url.pathname + link.url.search);

test('finds no link in a comment, a script or anything else that a reader does not see', () => {
  const link = '<a href="/no">x</a>';
  const hiders = ['script', 'style', 'textarea', 'template', 'title', 'iframe', 'xmp'];
  const hidden = hiders.map((tag) => `<${tag}>${link}</${tag}>`).join('');
  const page = `<!-- ${link} -->${hidden}<p title='${link}'>http://localhost/no &lt;a href="/no"&gt;<A HREF=/yes>y</A>`;
  assert.deepEqual(pathsIn(page), ['/yes']);
});

test('resolves links against the base, with their entities, and counts images and media', () => {
  const page =
    '<base href="/b/"><a href="x?a=1&amp;b=2#c"></a><img src="i"><video src="/v"></video><a href="javascript:1">';
  assert.deepEqual(pathsIn(page), ['/b/x?a=1&b=2', '/b/i', '/v']);
});

test('finds URLs in plain text and in JSON', () => {
  assert.deepEqual(pathsIn('Read (http://localhost/a/1).', 'text/plain'), ['/a/1']);
  assert.deepEqual(pathsIn('{"url":"http:\\/\\/localhost\\/a\\/2"}', 'application/json'), ['/a/2']);
});

test('reads a title in any charset, however it is declared', () => {
  const page = (title, head = '') => `${head}<title>${title}</title>`;
  const meta = '<meta http-equiv="Content-Type" content="text/html; charset=koi8-r">';
  for (const [title, bytes, charset] of [
    ['“Café” €', iconv.encode(page('“Café” €'), 'cp1252'), 'ISO-8859-1'],
    ['Café', iconv.encode(page('Café'), 'latin1')],
    ['Café', page('Café'), 'no-such-charset'],
    ['Café', page('Café', '<meta charset="utf-16">')],
    ['Привет', iconv.encode(page('Привет', meta), 'koi8-r')],
    ['日本語', iconv.encode(page('日本語', meta), 'shift_jis'), '"Shift_JIS"'],
    ['日本', page('\x1b$BF|K\\\x1b(B'), 'iso-2022-jp'],
    ['Ünï', iconv.encode(page('Ünï'), 'utf-16be', { addBOM: true }), 'utf-8'],
  ]) {
    assert.equal(read(bytes, charset ? `text/html; charset=${charset}` : 'text/html').title, title);
  }
});

test("takes the excerpt from the link's own paragraph, short and free of control characters", () => {
  const excerpt = (page) => excerptAt(read(page), read(page).links[0]);
  assert.equal(excerpt('<nav>Menu</nav><p>I\0 <b>li\u202eked</b>\n<a href=/>it</a>.<p>Other'), 'I liked it.');
  const long = excerpt(`<p>${'before '.repeat(99)}<a href=/>LINK</a>${' 😀'.repeat(200)}`);
  assert.match(long, /^…(before )+LINK( 😀)+ ?…$/u);
  assert.ok(long.length <= 300);
  assert.equal(read('<title>A\n b</title><svg><title>icon</title></svg>').title, 'A b');
});

test('stops reading where elements nest without end', () => {
  assert.deepEqual(pathsIn(`<a href="/first"></a>${'<b>'.repeat(300_000)}<a href="/last">`), ['/first']);
});

test('discovers an endpoint in the headers first, and then in the document', () => {
  const both = '<link rel="pingback" href="/doc-pb"><link rel="webmention" href="/doc-wm">';
  for (const [expected, body, headers] of [
    ['webmention /wm?a=1', both, { link: '</x>; rel=other, </wm?a=1>; rel="me webmention"', 'x-pingback': '/pb' }],
    ['webmention /blog/wm', '', { link: '<wm>; rel=WebMention' }],
    ['pingback /pb', both, { link: '</x>; rel="not-webmention"', 'x-pingback': 'http://localhost/pb, /second' }],
    ['webmention /doc-wm', both, { link: 'broken <' }],
    ['webmention /a', `<!-- ${both} --><link rel=webmention><a rel="x webmention" href=/a></a>${both}`],
    ['webmention /blog/post', '<link rel="webmention" href="">'],
    ['pingback /pb?a&b', '<a rel=pingback href=/no></a><link rel="pingback" href="/pb?a&amp;b" />'],
    [null, both, { 'content-type': 'text/plain' }],
    [null, '<link rel="pingback" href="file:///x">'],
  ]) {
    const found = discover(fetched(body, headers));
    assert.equal(found && `${found.protocol} ${found.url.pathname}${found.url.search}`, expected);
  }
});
