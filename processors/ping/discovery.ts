// Where a page wants to be told of links to it.
import LinkHeader from 'http-link-header';
import type { Fetched } from './client.js';
import { readDocument } from './document.js';
import { webUrl } from './urls.js';

export interface Endpoint {
  protocol: 'webmention' | 'pingback';
  url: URL;
}

/** Headers come before the document, and in each a Webmention comes before a pingback. */
export function discover(page: Pick<Fetched, 'url' | 'headers' | 'body'>): Endpoint | null {
  // Node.js joins repeated headers with a comma, and the first one counts.
  const pingback = page.headers['x-pingback']?.toString().split(', ')[0];
  const inHeaders = choose(webUrl(webmentionIn(page.headers.link), page.url), webUrl(pingback, page.url));
  if (inHeaders) return inHeaders;
  const { links } = readDocument(page);
  const first = (rel: string, ...tags: string[]) =>
    links.find(({ tag, rels }) => tags.includes(tag) && rels.includes(rel))?.url;
  return choose(first('webmention', 'link', 'a'), first('pingback', 'link'));
}

function choose(webmention?: URL | null, pingback?: URL | null): Endpoint | null {
  if (webmention) return { protocol: 'webmention', url: webmention };
  return pingback ? { protocol: 'pingback', url: pingback } : null;
}

function webmentionIn(header: string | string[] = ''): string | undefined {
  try {
    return LinkHeader.parse(String(header)).rel('webmention')[0]?.uri;
  } catch {
    return undefined;
  }
}
