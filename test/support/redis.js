// A real Redis on a free loopback port. It saves nothing, so a restart also empties it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { onFreePort } from './ports.js';

/** Given a test's context, it is stopped when the test ends. `up` starts it again after `stop`. */
export async function startRedis(t) {
  let server = await onFreePort(launch);
  const { port } = server;
  const stop = () => server.stop();
  const up = async () => {
    server = await launch(port);
  };
  // A hook added from a hook runs last, after those that close the test's own connections.
  t?.after(() => t.after(stop));
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    stop,
    up,
    restart: () => stop().then(up),
    async flush() {
      const socket = connect(port, '127.0.0.1');
      socket.write('FLUSHALL\r\n');
      const [answer] = await once(socket, 'data').finally(() => socket.destroy());
      if (!String(answer).startsWith('+OK')) throw new Error(`Redis was not emptied: ${answer}`);
    },
  };
}

async function launch(port) {
  const options = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--dir', tmpdir()];
  const child = spawn('redis-server', [...options, '--dbfilename', `postbag-${port}.rdb`], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const ended = new Promise((resolve) => child.on('close', resolve)).then(() => process.off('exit', kill));
  await new Promise((resolve, reject) => {
    let output = '';
    child.stdout.on('data', (text) => {
      output += text;
      if (output.includes('Ready to accept connections')) resolve();
    });
    child.on('error', (error) => reject(new Error(`${error.message}; install redis-server`)));
    ended.then(() => reject(new Error(`Redis did not start:\n${output}`)));
  });
  return {
    port,
    async stop() {
      kill();
      await ended;
    },
  };
}
