import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { readHtml, readPieces, readText } from './reading.js';

const QUOTING = 'On Mon, 2 Mar 2026 at 10:00, Bo <bo@example.net> wrote:';

describe('tags', () => {
  test('are read in any case and over lines, and leave the body', () => {
    const body = readText(
      '<TITLE> Spring\nrelease </Title><blogid>news</blogid>\n<categories>a, B ,,A</categories>\n<categories>c</categories>\n' +
        'It <assign>bo</assign>ships.\n<anchor>section:3</anchor> <author>7</author>\n' +
        '<introduction>Fixes List<String></introduction><source>https://example.org/?a&b</source>',
    );
    assert.deepEqual(body.tags, {
      title: 'Spring release',
      section: 'news',
      categories: ['a', 'B', 'c'],
      assign: 'bo',
      anchor: 'section:3',
      author: '7',
      introduction: 'Fixes List<String>',
      source: 'https://example.org/?a&b',
    });
    assert.deepEqual([body.text, body.html, body.warnings], ['It ships.', '<p>It ships.</p>', []]);
  });

  test('are read across the formatting and paragraphs of an HTML editor', () => {
    const body = readHtml(
      '<title>Untitled</title><p>A &lt;ti<i>tle&gt;<b>Spring</b></i></p><p>release&lt;/<u>title&gt; B</u></p><section>news</section>',
    );
    assert.deepEqual(body.tags, { title: 'Spring release' });
    assert.equal(body.html, '<p>A </p><p><u> B</u></p><div>news</div>');
  });

  test('count in a signature', () => {
    assert.deepEqual(readText('Hi\n-- \n<section>news</section>').tags, { section: 'news' });
  });

  test('stay in the text when too long or given twice, with a warning', () => {
    const long = `<title>${'a'.repeat(501)}</title>`;
    const body = readText(`${long}\n<section>a</section>\n<section>b</section>`);
    assert.deepEqual([body.tags, body.text], [{ section: 'a' }, `${long}\n<section>b</section>`]);
    assert.equal(body.warnings.length, 2);
  });

  test('are not taken from a code sample', () => {
    for (const text of [
      '<html>\n<head>\n\n<title>Shop</title>\n\n</head>\n</html>',
      '<meta charset="utf-8">\n<title>Shop</title>',
      '<book><author>Berg</author></book>',
      '<section>\n<h1>Shop</h1>\n</section>',
      '<section><title>Shop</title></section>',
      '<section id="a">Shop</section>',
      '```\n<title>Shop</title>\n```',
      'Write `<title>Shop</title>` there.',
      'The <title> element is never closed.',
    ]) {
      const body = readText(text);
      assert.deepEqual([body.tags, body.text], [{}, text]);
    }
    assert.deepEqual(readHtml('Write <code>&lt;title&gt;Shop&lt;/title&gt;</code>').tags, {});
  });

  test('are taken beside a code sample', () => {
    const body = readText('<title>Help</title>\n\n<head><title>Shop</title></head>');
    assert.deepEqual([body.tags, body.text], [{ title: 'Help' }, '<head><title>Shop</title></head>']);
  });
});

test('text that the sender did not type, or cannot see, gives no orders', () => {
  const orders = '<section>board</section>\n##article:9##';
  const escaped = orders.replaceAll('<', '&lt;');
  const bodies = [
    readText(`Hi\n${orders.replace(/^/gm, '> ')}`),
    readText(`Hi there.\n\n${QUOTING}\n\n${orders}`),
    readText(`${QUOTING}\n\n${orders}`),
    readText(`Hi\n\n-----Original Message-----\n${orders}`),
    readText(`FYI\n\nBegin forwarded message:\n\n${orders}`),
    readText(`Hi\n[ad]\n${orders}`, { suffix: '[ad]' }),
    readText('<section>\n> quoted\n</section>'),
    readHtml(`Hi<blockquote>${escaped}</blockquote>`),
    readHtml(`Hi<div style="display:none">${escaped}</div>`),
    readHtml('<img src="https://example.org/a.png" alt="article:9">'),
    readPieces([{ kind: 'notice', text: orders }]),
    readPieces([{ kind: 'message', headers: [], pieces: [{ kind: 'text', text: orders }] }]),
  ];
  for (const { tags, label, text } of bodies) assert.deepEqual([tags, label], [{}, null], text);
});

describe('labels', () => {
  test('come from the recipient, then the subject, then the body', () => {
    const recipients = ['bo@example.net', 'help+section-1-k3x9@example.org'];
    assert.equal(readText('article:3', { recipients, subject: 'article:2' }).label, 'section:1');
    assert.equal(readText('article:3', { recipients: ['help+article-1@example.org'] }).label, 'article:1');
    assert.equal(
      readText('article:3', { recipients: ['article-1@example.org'], subject: 'Re: ARTICLE:02.' }).label,
      'article:2',
    );
  });

  test('leave the body when they have a line to themselves', () => {
    for (const line of ['article:3', ' [Article:3] ', '##article:3##']) {
      for (const body of [readText(`a\n${line}\nb`), readHtml(`a<br><b>${line}</b><br>b`)]) {
        assert.deepEqual([body.label, body.text], ['article:3', 'a\nb']);
        assert.doesNotMatch(body.html, /article/i);
      }
    }
  });

  test('count within a sentence when marked, and stay there', () => {
    for (const text of ['For [article:3], thanks.', 'For ##article:3##, thanks.']) {
      const body = readText(text);
      assert.deepEqual([body.label, body.text], ['article:3', text]);
    }
  });

  test('are not found in prose, code, longer words or longer numbers', () => {
    for (const text of [
      'As in article:3, no.',
      'x = rows[section:3]',
      '```\narticle:3\n```',
      `article:${'1'.repeat(16)}`,
    ]) {
      assert.equal(readText(text).label, null, text);
    }
    for (const subject of ['particle:7', 'article:7b', 'section:4.2', `article:${'1'.repeat(16)}`]) {
      assert.equal(readText('a', { subject }).label, null, subject);
    }
  });
});

test('the title is the subject without prefixes, list names and labels', () => {
  const titles = {
    'Re: AW: [users] SV: Re[2]: Printer': 'Printer',
    'TR : RE : Printer [article:12]': 'Printer',
    'Re: [article:12]: Printer': 'Printer',
    'article:12 - Printer -5°': 'Printer -5°',
    '回复：转发: Printer': 'Printer',
    '[Two Words] Re: Printer (fwd)': 'Printer',
    '[Fwd: [users] Printer]': 'Printer',
    '[users] [PATCH v2] Printer': '[PATCH v2] Printer',
    '[SA-12] Printer': '[SA-12] Printer',
    'R: a language': 'R: a language',
    'Review: Printer': 'Review: Printer',
    '[Printer]': '[Printer]',
    'Re: article:12': null,
  };
  for (const [subject, title] of Object.entries(titles)) assert.equal(readText('', { subject }).title, title, subject);
  assert.equal(readText('', { subject: 'R: Stampante', isReply: true }).title, 'Stampante');
});

test('takes a value without the link target that a client wrote after it', () => {
  const typed =
    '<source>https://a.example<https://a.example/></source><author>a@b.example <mailto:a@b.example></author>';
  assert.deepEqual(readText(typed).tags, { source: 'https://a.example', author: 'a@b.example' });
});

test('finds a label beside a character of no width', () => {
  assert.equal(readText('\u200barticle:12\nHello').label, 'article:12');
});
