import type { Command } from 'commander';
import { listEvents } from '../../content/events.js';
import type { Sql } from '../../storage/db.js';
import { commaList, onSite, wholeNumber } from '../context.js';
import { JSON_OPTION, type JsonOption, minute, printList } from '../output.js';

interface Options extends JsonOption {
  anchor?: string;
  name?: string[];
  after: number;
}

export function define(command: Command): void {
  command
    .command('list', { isDefault: true })
    .description('list the changes to content, oldest first')
    .option('--anchor <anchor>', 'only those of this anchor, such as article:12')
    .option('--name <names>', 'only these, with commas, such as article:publish', commaList)
    .option('--after <id>', 'only those after this event', wholeNumber, 0)
    .option(...JSON_OPTION)
    .action((options: Options) =>
      onSite(command, ({ db }) =>
        printList(eachEvent(db, options), options, {
          id: (row) => row.id,
          at: (row) => minute(row.at.toISOString()),
          event: (row) => row.name,
          anchor: (row) => row.anchor,
          by: (row) => row.actor,
        }),
      ),
    );
}

async function* eachEvent(sql: Sql, { anchor, name: names, after: start }: Options) {
  for (let after = start; ; ) {
    const events = await listEvents(sql, { after, limit: 1000, anchor, names });
    for (const { messageId, ...event } of events) yield { ...event, message: messageId };
    const last = events.at(-1);
    if (!last) return;
    after = last.id;
  }
}
