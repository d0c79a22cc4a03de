import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { foldsOf, readHtml, readPieces, readText, unfolded } from './reading.js';

const ON_MONDAY = 'On Mon, 2 Mar 2026 at 10:00, Bo <bo@example.net> wrote:';
const OUTLOOK = 'From: Bo <bo@example.net>\nSent: Monday, March 2, 2026 10:00 AM\nTo: Ada\nSubject: Printer';

function assertReply(body, reply, folds, message) {
  assert.deepEqual({ reply: body.reply, folds: foldsOf(body) }, { reply, folds }, message);
}

describe('quotes', () => {
  const introductions = [
    ON_MONDAY,
    'Bo Berg <bo@example.net> wrote:',
    'On Monday, 2 March 2026 at 10:00, Bo Longname <\nbo@example.net> wrote:',
    'On Mon, Mar 2, 2026 at 10:00 AM, Bo <bo@example.net\n> wrote:',
    '---- On Mon, 02 Mar 2026 10:00:00 +0100 Bo <bo@example.net> wrote ----',
    'Le 2 mars 2026 à 10:00, Bo <bo@example.net> a écrit\u00a0:',
    'Am 02.03.26 um 10:00 schrieb Bo:',
    'Bo <bo@example.net> schrieb am Mo., 2.\nMärz 2026 um 10:00 Uhr:',
    'Op 2 mrt. 2026 om 10:00 heeft Bo <bo@example.net> het\nvolgende geschreven:',
    'El lun, 2 mar 2026 a las 10:00, Bo (<bo@example.net>) escribió:',
    'Em seg., 2 de mar. de 2026 às 10:00, Bo <bo@example.net> escreveu:',
    'Il giorno lun 2 mar 2026 alle ore 10:00 Bo <bo@example.net> ha scritto:',
    'Den mån 2 mars 2026 kl 10:00 skrev Bo <bo@example.net>:',
    'ma 2. maalisk. 2026 klo 10.00 Bo (bo@example.net) kirjoitti:',
    'W dniu 2.03.2026 o 10:00, Bo pisze:',
    'po 2. 3. 2026 v 10:00 odesílatel Bo <bo@example.net> napsal:',
    'Bo <bo@example.net> ezt írta (időpont: 2026. márc. 2., H, 10:00):',
    'Bo <bo@example.net>, 2 Mar 2026 Pzt, 10:00 tarihinde şunu yazdı:',
    'пн, 2 мар. 2026 г. в 10:00, Бо <bo@example.net>:',
    'Στις Δευ 2 Μαρ 2026 στις 10:00 π.μ., ο/η Bo <bo@example.net> έγραψε:',
    '\u202bבתאריך יום ב׳, 2 במרץ 2026 ב-10:00 מאת \u202aBo\u202c\u200f <\u202abo@example.net\u202c\u200f>:\u202c',
    '在 2026年3月2日，上午10:00，Bo <bo@example.net> 写道：',
    'Bo <bo@example.net> 于2026年3月2日周一 10:00写道：',
    '2026年3月2日(月) 10:00 Bo <bo@example.net>:',
    '2026년 3월 2일 (월) 오전 10:00, Bo <bo@example.net>님이 작성:',
    'Vào Th 2, 2 thg 3, 2026 lúc 10:00 Bo <bo@example.net> đã viết:',
    '2026-03-02 10:00 GMT+01:00 Bo <\nbo@example.net>:',
    OUTLOOK,
    `________________________________\n${OUTLOOK}`,
    '-----Ursprüngliche Nachricht-----',
    '*De :* Bo\n*Envoyé :* lundi 2 mars 2026 10:00\n*À :* Ada\n*Objet :* Printer',
    '发件人：Bo <bo@example.net>\n发送时间：2026年3月2日 10:00\n收件人：Ada\n主题：Printer',
  ];
  for (const introduction of introductions) {
    test(`folds what follows ${JSON.stringify(introduction.slice(0, 44))}, with quote marks or without`, () => {
      for (const earlier of ['> Does it print?', 'Does it print?']) {
        assertReply(readText(`It does.\n\n${introduction}\n\n${earlier}`), 'It does.', ['quote'], earlier);
      }
    });
  }

  test('folds a short attribution only above quote marks', () => {
    for (const line of [
      'Bo Berg wrote:',
      'Quoting Bo <bo@example.net>:',
      '* Bo <bo@example.net> [2026-03-02 10:00]:',
    ]) {
      assertReply(readText(`It does.\n\n${line}\n> Does it?`), 'It does.', ['quote'], line);
    }
    assertReply(readText('See:\n\nBo Berg wrote:\nA book.'), 'See:\n\nBo Berg wrote:\nA book.', []);
  });

  const clients = {
    Gmail: `<div>It does.</div><br><div class="gmail_quote"><div class="gmail_attr">${ON_MONDAY}<br></div><blockquote class="gmail_quote">Does it?</blockquote></div>`,
    Outlook: `<p class=MsoNormal>It does.<o:p></o:p></p><p class=MsoNormal><o:p>&nbsp;</o:p></p><hr><div id=divRplyFwdMsg>${OUTLOOK.replaceAll('\n', '<br>')}</div><div>Does it?</div>`,
    'Apple Mail': `It does.<div><br><blockquote type=cite><div>${ON_MONDAY}</div><br><div>Does it?</div></blockquote></div>`,
    Thunderbird:
      '<p>It does.</p><div class=moz-cite-prefix>On 02.03.26 10:00, Bo\n wrote:<br></div><blockquote type=cite>Does it?</blockquote>',
    'Yahoo, in a language of no table':
      '<div>It does.</div><div class=yahoo_quoted><div>Dydd Llun, ysgrifennodd Bo</div><div>Does it?</div></div>',
  };
  for (const [client, html] of Object.entries(clients)) {
    test(`folds the quote of ${client}`, () => {
      const body = readHtml(html);
      assertReply(body, 'It does.', ['quote']);
      assert.match(body.html, /<summary><\/summary>.*Does it\?.*<\/details>$/s);
    });
  }

  test('keeps an answer typed between two quoted lines, and folds the quote after the last', () => {
    const body = readText(`${ON_MONDAY}\n> Version?\n4.2\n> System?\ndebian\n> Bye`);
    assertReply(body, '> Version?\n4.2\n> System?\ndebian', ['quote']);
    assert.match(unfolded(body), /<blockquote><p>Version\?<\/p><\/blockquote><p>4\.2/);
  });

  test('shows a quote that is answered beneath, but leaves it out of the reply', () => {
    assertReply(readText(`${ON_MONDAY}\n> Does it?\n\nIt does.`), 'It does.', []);
  });

  test('folds the unmarked ends of quoted lines that were wrapped again', () => {
    const quote = `> ${'and so on '.repeat(6)}until it\noverflows\n> and goes on.`;
    assertReply(readText(`It does.\n\n${ON_MONDAY}\n${quote}`), 'It does.', ['quote']);
  });

  test("takes none of the sender's lines into an attribution", () => {
    for (const own of ['On 3 May 2026 it broke', 'I want\nto :-)', 'On second thought, yes.']) {
      for (const quote of [`${ON_MONDAY}\n> Does it?`, `-----Original Message-----\n${OUTLOOK}\n\nDoes it?`]) {
        assertReply(readText(`${own}\n${quote}`), own, ['quote'], own);
      }
    }
  });

  const shown = {
    'a mail that is all quote': [`${ON_MONDAY}\n> The point.`],
    'a quote that the sender introduces': ['The log says:\n\n> The point.'],
    'a quote in a mail that answers nothing': ['Look.\n\n> The point.', { subject: 'Log' }],
    'forwarded text': [`FYI\n\n---------- Forwarded message ---------\n${OUTLOOK}\n\nThe point.`],
    "Apple Mail's forward, set as a quote": ['FYI\n\n> Begin forwarded message:\n>\n> The point.'],
    "Outlook's forward": [`FYI\n\n${OUTLOOK}\n\nThe point.`, { subject: 'WG: Printer' }],
    'a forward under a new subject': [`FYI\n\n${OUTLOOK}\n\nThe point.`, { subject: 'Look at this' }],
    'answers inside an unmarked mail': [`See my answers below.\n\n${OUTLOOK}\n\nDoes it? The point.`],
    'an answer beneath an indented quote': [`Well.\n\n${ON_MONDAY}\n    Does it?\n\nThe point.`],
    'an answer beneath a quote marked with initials': [`Well.\n\n${ON_MONDAY}\n[snip]\nBB> Does it?\n\nThe point.`],
    'a timetable': ['Book this.\n\nFrom: Paris\nTo: Oslo\nDate: 2 March 2026\n\nThe point.'],
    'pasted headers': [`Odd.\n\nReceived: by mx\n${OUTLOOK}\n\nThe point.`],
    'a citation': ['True.\n\nOn 4 June 1940 Churchill wrote:\n\nThe point.'],
  };
  for (const [name, [text, more]] of Object.entries(shown)) {
    test(`shows ${name}`, () => {
      const body = readText(text, more);
      assert.deepEqual(foldsOf(body), []);
      assert.match(body.reply, /The point\./);
    });
  }

  test("shows what is typed beneath a client's box, and in an indent", () => {
    const boxed = readHtml(
      `A<div class=yahoo_quoted><div>${ON_MONDAY}</div><div>Does it?</div></div><div>The point.</div>`,
    );
    assert.match(unfolded(boxed), /The point/);
    assert.equal(readHtml('A<blockquote style="margin:0 0 0 40px;border:none">B</blockquote>').reply, 'A\nB');
  });

  test('folds a quote although an image follows it', () => {
    const body = readPieces([
      { kind: 'text', text: `It does.\n\n${ON_MONDAY}\n> Does it?` },
      { kind: 'image', sha256: 'ab', name: null },
    ]);
    assertReply(body, 'It does.', ['quote']);
    assert.match(unfolded(body), /<img/);
  });
});

describe('signatures', () => {
  for (const signature of [
    '-- \nAda\nExample Ltd',
    '--\nAda',
    'Best regards,\nAda Berg\nHead of Printing\n+44 20 7946 0000',
    'Sent from my iPhone',
    'Sent from my Samsung Galaxy smartphone.',
    'Sent from Mail for Windows 10',
    'Get Outlook for Android<https://aka.ms/x>',
    'Von meinem iPad gesendet',
    'Envoyé de mon iPhone',
    'Enviado desde mi móvil',
    'Отправлено с iPhone',
    '发自我的iPhone',
    'iPhoneから送信',
    '나의 iPhone에서 보냄',
  ]) {
    test(`folds ${JSON.stringify(signature)}, above a quote or below`, () => {
      const quote = `${ON_MONDAY}\n> Does it?`;
      const above = readText(`It does.\n\n${signature}\n\n${quote}`);
      assertReply(above, 'It does.', ['signature', 'quote']);
      assert.equal(above.signature, signature);
      assertReply(readText(`It does.\n\n${quote}\n\n${signature}`), 'It does.', ['quote', 'signature']);
    });
  }

  test("folds what a client's markup calls a signature", () => {
    const body = readHtml('<div>It does.</div><div class=gmail_signature><b>Ada</b><div>Printing</div></div>');
    assertReply(body, 'It does.', ['signature']);
  });

  test('shows a postscript beneath a signature', () => {
    assertReply(readText('It does.\n-- \nAda\n\nPS: not in colour.'), 'It does.\nPS: not in colour.', ['signature']);
  });
});

describe('footers', () => {
  const footers = {
    Mailman: '_______________\nUsers mailing list\nusers@example.org\nhttps://example.org/mailman/listinfo/users',
    'Mailman 3':
      '_______________\nUsers mailing list -- users@example.org\nTo unsubscribe send an email to users-leave@example.org',
    SourceForge:
      '----------\nThis sf.net email is sponsored by: Shop\nhttp://example.org/\n__________\nUsers mailing list\nusers@example.org',
    'Yahoo Groups':
      '------ Yahoo! Groups Sponsor ------~-->\nBuy\n------~->\n\nTo unsubscribe from this group, send an email to:\nx@example.org\n\nYour use of Yahoo! Groups is subject to terms',
    'Google Groups': '-- \nYou received this message because you are subscribed to the Google Groups "x" group.',
    'a lawyer': 'This e-mail and its attachments are confidential and\nintended for the addressee alone.',
  };
  for (const [source, footer] of Object.entries(footers)) {
    test(`folds the footer of ${source}, apart from the signature`, () => {
      const body = readText(`It does.\n\n-- \nAda\n\n${footer}\n`);
      assertReply(body, 'It does.', ['signature', 'footer']);
      assert.equal(body.signature, '-- \nAda');
    });
  }

  test('folds at the prefix and the suffix, taken literally, wrapped or within a line', () => {
    const margins = { prefix: '(form *) ends:', suffix: '[ad]' };
    const bodies = [
      readText('Via web\n(form *)\nends: Help! [ad] Buy\nnow', margins),
      readHtml('<p>Via web (form <b>*) ends: Help!</b> [ad] Buy</p>', margins),
    ];
    for (const body of bodies) {
      assertReply(body, 'Help!', ['preamble', 'footer']);
      assert.match(body.text, /Via web.*Buy/s);
    }
    assertReply(readText('form ends: a d', margins), 'form ends: a d', []);
  });
});

test('shows endings that only look like a signature or a footer', () => {
  for (const text of [
    'It broke.\n\nSent from my desk, where the phone is.',
    'It broke.\n\nSent from Outlook it arrives garbled.',
    'It broke.\n\nThanks,\nAda',
    'It broke.\n\nThanks,\nAda\nOrder 4711 too',
    'One more.\n\n---\nHow do I unsubscribe?',
    'Easy.\n\nTo unsubscribe, write to leave@example.org.',
    'Sign up here:\n\nhttps://example.org/mailman/listinfo/users',
    'A patch.\n\n-- \n+new line',
    '-- \nI typed in the wrong place.',
  ]) {
    assertReply(readText(text), text, [], text);
  }
});

test('shows a message that was typed inside the box of a signature', () => {
  const body = readHtml('<div>Hi,</div><div class="gmail_signature"><div>It still does not print.</div>Ada</div>');
  assertReply(body, 'Hi,\nIt still does not print.\nAda', []);
});

test('shows a quote from a log or a manual that ends a reply', () => {
  assert.match(readText('The error log says:\n> out of paper').reply, /out of paper/);
  assert.match(readHtml('<p>As the manual says:</p><blockquote>Add paper</blockquote>').reply, /Add paper/);
});

describe('quote marks other than >', () => {
  const marks = [
    [ON_MONDAY, '| '],
    [ON_MONDAY, ': '],
    ['Bo wrote:', '  | '],
    ['Monday, March 2, 2026, 10:00:00 AM, you wrote:', 'BB> '],
    ['>>>>> "Bo" == Bo Berg <bo@example.net> writes:', '    Bo> '],
    ['>>>>> On Mon, 2 Mar 2026, "Bo" == Bo Berg wrote:', '  Bo> '],
  ];
  for (const [attribution, mark] of marks) {
    test(`sets "${mark}" as a quote beneath "${attribution}"`, () => {
      const text = `${attribution}\n\n${mark}It jams.\n${mark.trimEnd()}\n${mark}Why?\n\nDust.\n\n${mark}Thanks.`;
      const body = readText(text);
      assert.equal(body.text, text);
      assert.match(unfolded(body), /^<p>.*<\/p><blockquote><p>It jams.<\/p><p>Why\?<\/p><\/blockquote><p>Dust.<\/p>$/);
      assertReply(body, 'Dust.', ['quote']);
    });
  }

  test('leaves tables, prompts and smileys to the sender', () => {
    for (const own of ['Bo wrote:\n| day | jams |', 'Bo wrote:\n# lpq', 'Run this:\nSQL> select 1;']) {
      assertReply(readText(`Look.\n\n${own}`), `Look.\n\n${own}`, []);
    }
    assertReply(readText(`${ON_MONDAY}\n: It jams.\n\n:-) Again?`), ':-) Again?', []);
  });
});
