// Forwards each posted mail to the users whose interests occur in it.
import { type AcceptedMail, defineProcessor, type MailContext, type Page, type User } from 'postbag';
import { forward, type Match } from './forward.js';
import { Interests } from './interests.js';
import { type DispatchContext, params, type Values } from './params.js';
import { unsubscribing } from './unsubscribe.js';
import { keepWaiting, SETUP, takeWaiting } from './waiting.js';

/** Time to put ten thousand forwards in the outbox. */
const TIMEOUT_MS = 300_000;

/** `users.list()` gives the same array until a user changes. */
const matchers = new WeakMap<readonly User[], Interests<User>>();

export default defineProcessor({
  name: 'messages_dispatch',
  version: '1.0.0',
  description: 'Forwards posted mail to the users whose interests occur in it.',
  queues: 'named',
  params,
  hooks: {
    setup: SETUP,
    inbound_mail: {
      when: ({ outcome, imported, replayed }) => outcome !== 'report' && !imported && !replayed,
      timeoutMs: TIMEOUT_MS,
      run: dispatch,
    },
    publish: {
      // A page that its own mail publishes was never a draft.
      when: ({ message }) => message === null,
      timeoutMs: TIMEOUT_MS,
      run: dispatchWaiting,
    },
    ...unsubscribing,
  },
});

async function dispatch(mail: AcceptedMail, context: MailContext<Values>): Promise<void> {
  const { content, site, queue, db } = context;
  const { anchor } = mail;
  if (anchor === null) return;
  const interested = findInterested(mail, await context.users.list());
  if (interested.length === 0 || (await couldLoop(mail, context))) return;
  if (site.address === null) return context.log.warn('nothing is forwarded until the settings have "mail"');

  const page = anchor.startsWith('article:') ? await content.page(anchor) : null;
  const mayRead = await content.audience(anchor);
  const matchesOf = (readers: boolean): Match[] =>
    interested.flatMap(([user, interests]) => (mayRead(user) === readers ? { userId: user.id, interests } : []));
  const mailbox = queue.addresses[0] ?? site.address;
  const posting = { post: mail.comment ?? anchor, subject: mail.subject, mailbox };
  // Who gets it now and who waits is settled once, so that a retry after publication sends nobody a second copy.
  const { matches, isDraft } = await db.once('readers', async (sql) => {
    if (page?.status === 'draft') {
      await keepWaiting(sql, { pageId: page.id, messageId: mail.id }, { ...posting, matches: matchesOf(false) });
    }
    return { matches: matchesOf(true), isDraft: page?.status === 'draft' };
  });
  await forward({ ...posting, matches }, context);

  const meanwhile = isDraft ? await content.page(anchor) : null;
  if (meanwhile?.status === 'published') await dispatchWaiting(meanwhile, context);
}

async function dispatchWaiting(page: Page, context: DispatchContext): Promise<void> {
  const waiting = await context.db.once('waiting', (sql) => takeWaiting(sql, page.ids));
  for (const dispatch of waiting) await forward(dispatch, context);
}

/** Mail from any Postbag, or a machine's answer to a forward, would be answered or forwarded back for ever. */
async function couldLoop({ headers, references }: AcceptedMail, context: DispatchContext): Promise<boolean> {
  if (headers.some(({ name }) => name === 'x-postbag-loop')) return true;
  const isAutomatic = headers.some(({ name, value }) => name === 'auto-submitted' && !/^no\b/i.test(value));
  return isAutomatic && (await context.mail.findSent(references)).length > 0;
}

function findInterested(mail: AcceptedMail, users: readonly User[]): [User, string[]][] {
  const matcher = matchers.get(users) ?? new Interests(users);
  matchers.set(users, matcher);
  const { subject, text, tags, from, sender } = mail;
  const found = matcher.find([subject, tags.title, tags.introduction, text].flatMap((part) => part ?? []));
  const wrote = ({ addresses }: User) => addresses.some((each) => each === from?.address || each === sender.address);
  return [...found].filter(([user]) => !wrote(user));
}
