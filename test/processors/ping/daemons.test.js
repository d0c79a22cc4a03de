// Real daemons with the default parameters, called by another implementation and by each other.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { after, test } from 'node:test';
import { promisify } from 'node:util';
import { mail } from '../../support/mail.js';
import { onFreePort } from '../../support/ports.js';
import { makeSite } from '../../support/site.js';
import { until } from '../../support/wait.js';
import { linking, startPeer } from './rig.js';

const proxy = await startPeer({ after });
const PROXIED = { NODE_USE_ENV_PROXY: '1', http_proxy: proxy.url, HTTP_PROXY: proxy.url, no_proxy: '', NO_PROXY: '' };

async function startPostbag(title, prefix) {
  const site = await makeSite({ after }, { title, processors: { ping: { enabled: true, allow: ['127.0.0.1'] } } });
  const url = await onFreePort(async (port) => {
    const publicUrl = `http://127.0.0.1:${port}${prefix}`;
    site.configure({ http: { listen: `127.0.0.1:${port}`, publicUrl } });
    await site.daemon([], { env: PROXIED });
    return publicUrl;
  });
  async function post(subject, body) {
    await site.attempt(['deliver', '--queue', 'q'], { input: mail({ subject, body }) });
    const find = async () => (await site.sql('select page_id from posts where title = $1', [subject]))[0];
    return `${url}/articles/${(await until(find)).page_id}`;
  }
  return { site, url, post, ping: (...words) => site.cli('processors', 'run', 'ping', ...words) };
}

const [north, south] = await Promise.all([startPostbag('North', ''), startPostbag('South', '/south')]);
const first = await north.post('First', 'Some words.');

const CLIENT = `
import json, sys, xmlrpc.client
endpoint, source, target = sys.argv[1:]
server = xmlrpc.client.ServerProxy(endpoint)
def attempt(method, *params):
    try:
        return method(*params)
    except xmlrpc.client.Fault as fault:
        return fault.faultCode
print(json.dumps([
    attempt(server.pingback.ping, source, target),
    attempt(server.pingback.ping, source, target),
    attempt(server.pingback.ping, source, target + '999'),
    attempt(server.weblogUpdates.ping, 'Caf\\u00e9 & <co>', source),
    attempt(server.monitor.ping),
    attempt(server.no.such.method),
]))`;

test("Python's xmlrpc.client drives all three methods", async (t) => {
  const source = (await startPeer(t)).serve('/post', linking(first));
  const { stdout } = await promisify(execFile)('python3', ['-c', CLIENT, `${north.url}/services/ping`, source, first]);
  assert.deepEqual(JSON.parse(stdout), [
    'The pingback is registered, and waits for approval.',
    48,
    32,
    { flerror: false, message: 'Thanks for the ping.' },
    { faultCode: 0, faultString: 'OK' },
    -32601,
  ]);
  assert.deepEqual(await north.site.sql('select name, url from ping_servers'), [{ name: 'Café & <co>', url: source }]);
});

test('two Postbags ping each other from mailed posts, past any proxy in their environment', async () => {
  const mentionAt = ({ site }, source) =>
    until(async () => (await site.sql('select * from ping_mentions where source = $1', [source]))[0]);
  await south.ping('add-server', north.url, '--notify');
  const answer = await south.post('An answer', `I have read ${first} with care.`);
  const mention = await mentionAt(north, answer);
  assert.match(mention.title, /An answer/);
  assert.equal(mention.excerpt, `I have read ${first} with care.`);
  await until(async () => (await north.site.sql(`select from ping_servers where name = 'South'`)).length);
  await north.ping('approve', mention.id);
  assert.ok((await (await fetch(first)).text()).includes(`<a href="${answer}" rel="nofollow`));

  const thanks = await north.post('Thanks', `Thank you for ${answer}`);
  assert.match((await mentionAt(south, thanks)).title, /Thanks/);
  assert.deepEqual(proxy.requests, []);
});
