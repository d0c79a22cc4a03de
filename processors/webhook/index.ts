// Posts the site's events to the operator's URLs, as the Standard Webhooks specification (1.0.0) has it.
import { createHash } from 'node:crypto';
import { type Context, defineProcessor, PermanentError, type ValuesOf } from 'postbag';
import { checkEvent, payloadOf, wants } from './events.js';
import { checkSecret, checkUrl, post } from './request.js';

const params = {
  endpoints: {
    type: 'group',
    list: true,
    description: 'Where events go.',
    fields: {
      // The path of a chat's URL is its password.
      url: { type: 'url', secret: true, check: checkUrl },
      secret: { type: 'string', list: true, check: checkSecret, description: 'Give two while changing it.' },
      events: { type: 'string', list: true, default: ['article.publish', 'comment.create'], check: checkEvent },
      imports: { type: 'boolean', default: false, description: 'Also post what imports and replays cause.' },
    },
  },
} as const;

type WebhookContext = Context<ValuesOf<typeof params>>;

interface Delivery {
  /** Stands for the URL, which is not stored. */
  endpoint: string;
  body: string;
}

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
/** The specification's example, which spans three days, with one more early try. */
const RETRY_DELAYS_MS = [5000, MINUTE, 5 * MINUTE, 30 * MINUTE, ...[2, 5, 10, 14, 20, 24].map((hours) => hours * HOUR)];
/** About half an hour of failures. */
const TRIES_BEFORE_ALARM = 5;

export default defineProcessor({
  name: 'webhook',
  version: '1.0.0',
  description: 'Posts chosen events to your URLs as signed JSON.',
  params,
  hooks: {
    event: {
      when: (event, { endpoints }) => endpoints.some((endpoint) => wants(endpoint, event)),
      async run(event, { params, content, defer }) {
        const body = JSON.stringify(await payloadOf(event, content));
        for (const { url } of params.endpoints.filter((endpoint) => wants(endpoint, event))) {
          const endpoint = idOf(url);
          await defer('deliver', { endpoint, body } satisfies Delivery, { key: endpoint, lane: endpoint });
        }
      },
    },
  },
  jobs: { deliver: { timeoutMs: 30_000, retryDelaysMs: RETRY_DELAYS_MS, run: deliver } },
});

async function deliver({ endpoint: id, body }: Delivery, context: WebhookContext): Promise<void> {
  const { params, run, signal, actions } = context;
  const endpoint = params.endpoints.find(({ url }) => idOf(url) === id);
  if (!endpoint) throw new PermanentError('its URL is no longer in the settings');
  const { host } = new URL(endpoint.url);
  const [gone, failing] = [{ topic: `gone ${id}` }, { topic: `failing ${id}` }];
  const stop = await actions.find(gone);
  if (stop) throw new PermanentError(`${host} gets no events while action:${stop.id} is on-going`);
  try {
    await post(endpoint, { id: `msg_${idOf(run.id)}`, body }, signal);
  } catch (error) {
    const isGone = error instanceof PermanentError;
    if (error instanceof Error && (isGone || run.attempt >= TRIES_BEFORE_ALARM)) {
      const title = context.translator().t('The webhook to {host} is failing', { host });
      const { topic } = isGone ? gone : failing;
      await actions.create({ key: topic, topic, title, description: error.message });
    }
    throw error;
  }
  if (await actions.find(failing)) await actions.finish(failing);
}

function idOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}
