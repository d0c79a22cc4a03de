// Ways in which mail clients write a reply address, and text that only resembles one.
export const TOKEN = '0k3v9x1c7m2qa';

export const HIDDEN = [
  `Support <support+article-3-${TOKEN}@example.org> wrote:`,
  `SUPPORT+ARTICLE-3-${TOKEN.toUpperCase()}@EXAMPLE.ORG`,
  `<a href="mailto:support%2Barticle-3-${TOKEN}%40example.org">Support</a>`,
  `https://links.example/?url=mailto%3Asupport%252Barticle-3-${TOKEN}%2540example.org`,
  `support+article-3-${TOKEN} at example.org`,
  `bounces+support+article-3-${TOKEN}=example.org@lists.example`,
  `…article-3-${TOKEN}@example.org`,
  'support+article-3-0k3v9x1c7m…',
  'support+article-3-0k3v9x1\n> > c7m2qa@example.org',
  `support+arti\n> cle-3-${TOKEN}@example.org`,
  `support+article-<wbr>3-<wbr>${TOKEN}@<wbr>example.org`,
  'support+article-3-0k3v9x1</p><p>&gt; <a href="mailto:c7m2qa@example.org">c7m2qa@example.org</a>',
  `support+article-3-\n${TOKEN}@example.org<mailto:${TOKEN}@example.org>`,
  `support+article\u20113\u2011${TOKEN}@example.org`,
];

export const KEPT = [
  'https://law.example/search?q=gdpr+article-17-2016',
  'Invoice 202403 covers news+article-5-202403.pdf',
  'article-4 + article-5 - 20 euros',
  'https://blog.example/article-12-understanding',
  'https://blog.example/article-12-2020summer123/',
  'https://search.example/?q=my+article-3-understanding',
  '<article-3-1700000000000@blog.example>',
  'support+article-3@example.org, support+article-3-2024@example.org',
  'See article-3-\nand what follows.',
];

/** Whether six characters in a row of the token can be read, whatever separates them. */
export function showsToken(text, token) {
  const bare = text.toLowerCase().replace(/\\n|&gt;|<\/?(?:wbr|br|span|p)\b[^<>]*>|[^a-z\d]/g, '');
  return [...token.slice(5)].some((_, at) => bare.includes(token.slice(at, at + 6)));
}
