import { type Command, InvalidArgumentError } from 'commander';
import { Mistake } from '../../config/mistake.js';
import { createToken, listTokens, revokeToken, SCOPES, type Scope, type Token } from '../../content/tokens.js';
import { requireUser } from '../../content/users.js';
import { commaList, isoTime, onSite, wholeNumber } from '../context.js';
import { JSON_OPTION, type JsonOption, minute, print, printJson, printList } from '../output.js';

interface AddOptions extends JsonOption {
  name?: string;
  scopes?: Scope[];
  expires?: Date;
}

export function define(command: Command): void {
  command
    .command('add')
    .description('make a token that has a user’s rights, and print it; it cannot be shown again')
    .argument('<user>', 'a nick, an address or an id')
    .option('--name <name>', 'what it is for')
    .option('--scopes <scopes>', `only these, with commas: ${SCOPES.join(', ')}`, parseScopes)
    .option('--expires <time>', 'such as 2030-01-01 (default: never)', isoTime)
    .option('--json', 'print it as JSON')
    .action((reference: string, { name, scopes = [...SCOPES], expires, json }: AddOptions) =>
      onSite(command, async ({ db }) => {
        if (expires && expires <= new Date()) throw new Mistake('--expires must be in the future');
        const userId = (await requireUser(db, reference)).id;
        const made = await createToken(db, { userId, name: name ?? null, scopes, expiresAt: expires ?? null });
        await (json ? printJson({ ...tokenJson(made.token), token: made.secret }) : print(made.secret));
      }),
    );

  command
    .command('list')
    .description('list tokens, without their secrets')
    .option('--user <user>', 'only this user’s')
    .option(...JSON_OPTION)
    .action((options: JsonOption & { user?: string }) =>
      onSite(command, async ({ db }) => {
        const userId = options.user === undefined ? null : (await requireUser(db, options.user)).id;
        await printList((await listTokens(db, userId)).map(tokenJson), options, {
          id: (row) => row.id,
          user: (row) => row.user,
          scopes: (row) => row.scopes.join(','),
          created: (row) => minute(row.createdAt),
          expires: (row) => row.expiresAt && minute(row.expiresAt),
          used: (row) => row.usedAt && minute(row.usedAt),
          name: (row) => row.name,
        });
      }),
    );

  command
    .command('revoke')
    .description('end a token at once')
    .argument('<id>', 'its id in the list', wholeNumber)
    .action((id: number) =>
      onSite(command, async ({ db }) => {
        if (await revokeToken(db, id)) return print(`Revoked token ${id}.`);
        throw new Mistake(`there is no token ${id}; \`postbag tokens list\` shows the ids`);
      }),
    );
}

function parseScopes(text: string): Scope[] {
  const names = new Set(commaList(text));
  const scopes = SCOPES.filter((scope) => names.has(scope));
  if (scopes.length > 0 && scopes.length === names.size) return scopes;
  throw new InvalidArgumentError(`Choose from ${SCOPES.join(', ')}.`);
}

function tokenJson({ id, user, name, scopes, createdAt, expiresAt, usedAt }: Token) {
  const ends = { expiresAt: expiresAt?.toISOString() ?? null, usedAt: usedAt?.toISOString() ?? null };
  return { id, user, name, scopes, createdAt: createdAt.toISOString(), ...ends };
}
