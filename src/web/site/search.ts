import type { FastifyInstance } from 'fastify';
import { webHooksOf } from '../../hooks/web-hooks.js';
import { MAX_QUERY_LENGTH, parseSearch, type SearchQuery, wantedText } from '../../search/query.js';
import { SORT_ORDERS, search } from '../../search/search.js';
import { queryOf } from '../forms.js';
import { pagingOf, rangeOf } from '../paging.js';
import { rateLimit } from '../rate-limit.js';
import type { Web } from '../web.js';
import { Highlighter, languagesOf } from './highlight.js';
import { requireSection, sectionsWithin } from './lookups.js';
import { Presenter } from './presenter.js';

const HITS_PER_PAGE = 20;
const MAX_FILE_SNIPPETS = 3;

export function searchRoutes(app: FastifyInstance, web: Web): void {
  const onRequest = rateLimit({ max: 120, perMs: 60_000, exemptLoopback: true });

  app.get('/search', { onRequest }, async (request, reply) => {
    const { viewer } = request;
    const { user, language, t } = viewer;
    const fields = queryOf(request);
    const searched = fields.text('q').slice(0, MAX_QUERY_LENGTH).toWellFormed();
    const sort = SORT_ORDERS.find((each) => each === fields.text('sort')) ?? 'best';
    const within = fields.text('section') ? requireSection(viewer, fields.text('section')) : null;
    const sectionIds = within ? sectionsWithin(viewer, within) : viewer.permissions.sectionIds;
    const range = rangeOf(request, HITS_PER_PAGE);
    const asked = parseSearch(searched);
    const searcher = { user, sections: viewer.sections, permissions: { ...viewer.permissions, sectionIds } };
    const [found, elsewhere] = await Promise.all([
      search(web.site.db, searcher, asked, { ...range, sort }),
      searched && range.offset === 0 ? webHooksOf(web.features).search(searched, { user, language }) : [],
    ]);

    const highlighter = new Highlighter(found.query, languagesOf(web, viewer));
    const presenter = new Presenter(web, viewer, highlighter);
    const q = found.query === asked ? searched : wordsToMark(found.query);
    const snippet = (text: string) => highlighter.snippet(presenter.text(text));
    const teasers = found.hits.map((hit) => ({
      ...presenter.teaser(hit, { q }),
      excerptHtml: snippet(hit.text),
      filesHtml: hit.files.flatMap(({ name, text }) => (name && text === null ? presenter.marked(name) : [])),
      fileMatches: hit.files
        .slice(0, MAX_FILE_SNIPPETS)
        .flatMap(({ name, text }) =>
          text === null ? [] : { nameHtml: presenter.marked(name ?? t('Unnamed file')), snippetHtml: snippet(text) },
        ),
    }));
    const paging = pagingOf(request, range, found.total);
    return reply.view('search', {
      title: searched ? t('Search for {words}', { words: searched }) : t('Search'),
      unlisted: true,
      searched,
      sort,
      choices: viewer.sections.all
        .filter(({ id }) => viewer.permissions.sectionIds.includes(id))
        .map(({ id, name, title }) => ({ name, title, chosen: id === within?.id })),
      hasTickets: viewer.permissions.staffSectionIds.some((id) => viewer.sections.byId(id)?.kind === 'tickets'),
      hints: found.hints.map(({ text, values }) => t(text, values)),
      teasers,
      total: found.total,
      more: found.hasMore,
      elsewhere: elsewhere.filter(({ url }) => /^https?:\/\//i.test(url)),
      // The last page is not known while there are more results.
      paging: found.hasMore ? { ...paging, numbers: [] } : paging,
    });
  });
}

/** A query that marks on a page the words that this one marks. A pair of unspaced characters is marked by itself. */
function wordsToMark(query: SearchQuery): string {
  return wantedText(query)
    .filter(({ field }) => field !== 'from' && field !== 'to')
    .map(({ typed, words, match, symbols }) => (symbols ? typed : `${words.join(' ')}${match === 'prefix' ? '*' : ''}`))
    .join(' ');
}
