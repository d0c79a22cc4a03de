import { type Command, Option } from 'commander';
import { UserError } from '../../config/errors.js';
import { readPermissionsOf } from '../../content/read-permissions.js';
import { loadSections } from '../../content/sections.js';
import { requireUser } from '../../content/users.js';
import { english } from '../../planning/phrase.js';
import { hitJson } from '../../search/hit-json.js';
import { MAX_QUERY_LENGTH, parseSearch } from '../../search/query.js';
import { type SearchOptions, SORT_ORDERS, search } from '../../search/search.js';
import { onSite, wholeNumber } from '../context.js';
import { JSON_OPTION, type JsonOption, minute, printList, shorten } from '../output.js';

interface Options extends JsonOption, Pick<SearchOptions, 'sort' | 'limit'> {
  as?: string;
}

/** Reads all that an associate does. No user has this id. */
const OPERATOR = { id: 0, role: 'associate' } as const;

export function define(command: Command): void {
  command
    .description(
      'Search pages, comments and files, as the site does. A query has words, "phrases", -word, OR, from:, to:, ' +
        'subject:, section:, after:, before:, has:file, filename:, state: and owner:.',
    )
    .argument('<query...>', `in single quotes if it has a "phrase" or a -word: 'from:ada "release notes" -draft'`)
    .showHelpAfterError("(a query that starts with a minus goes after --, as in: postbag search -- '-draft notes')")
    .addOption(new Option('--sort <order>', 'which results come first').choices(SORT_ORDERS).default('best'))
    .option('--limit <number>', 'the most results to print', wholeNumber, 100)
    .option('--as <user>', 'find only what this user may read: a nick or an address')
    .option(...JSON_OPTION)
    .action(async (words: string[], options: Options) => {
      const text = words.join(' ');
      if (text.length > MAX_QUERY_LENGTH) throw new UserError(`a query has ${MAX_QUERY_LENGTH} characters at most`);
      const query = parseSearch(text);
      if (query.isInvalid) throw new UserError(query.hints.map(english).join(' '));
      if (
        options.as === undefined &&
        query.groups.flat().some((term) => term.kind === 'owner' && /^me$/i.test(term.value))
      )
        throw new UserError('owner:me needs --as, to say who you are');
      const { hits, total, hints } = await onSite(command, async ({ db }) => {
        const user = options.as === undefined ? OPERATOR : await requireUser(db, options.as);
        const sections = await loadSections(db);
        const range = { offset: 0, limit: options.limit, sort: options.sort, timeLimitMs: Number.POSITIVE_INFINITY };
        return search(db, { user, sections, permissions: readPermissionsOf(user, sections) }, query, range);
      });
      await printList(hits.map(hitJson), options, {
        anchor: (hit) => hit.anchor,
        date: (hit) => minute(hit.date),
        author: (hit) => shorten(hit.authorName, 24),
        title: (hit) => shorten(hit.title, 60),
        files: (hit) => hit.files.join(', ') || null,
      });
      for (const hint of hints) process.stderr.write(`${english(hint)}\n`);
      if (total > hits.length) process.stderr.write('There are more results. Raise --limit to see them.\n');
    });
}
