// What a page gains: the address for pings, and its approved mentions.
import { type Html, html, type Page, type Rendering, type Translator } from 'postbag';
import { approvedMentions, type Mention } from './mentions.js';
import type { PingContext } from './params.js';

export async function render(page: Page, context: PingContext): Promise<Rendering> {
  const mentions = await approvedMentions(context.db, page);
  const block = mentions.length > 0 ? blockOf(mentions, context.translator()) : undefined;
  if (!page.public || !context.site.serviceUrl) return { block };
  const { href } = new URL(context.site.serviceUrl);
  return {
    block,
    headers: { 'X-Pingback': href, Link: `<${href}>; rel="webmention"` },
    links: ['pingback', 'webmention'].map((rel) => ({ rel, href })),
  };
}

function blockOf(mentions: Mention[], { n }: Translator): Html {
  return html`<h2 id="mentions">${n('{count} mention', '{count} mentions', mentions.length)}</h2>
${mentions.map(quote)}`;
}

export function quote({ source, host, title, excerpt }: Mention): Html {
  return html`<p><a href="${source}" rel="nofollow noopener ugc" dir="auto">${title || host}</a>
${title && html`<span class="hint">${host}</span>`}
${excerpt && html`<br><span class="muted" dir="auto">${excerpt}</span>`}</p>`;
}
