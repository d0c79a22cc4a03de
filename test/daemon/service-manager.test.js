import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { makeSite } from '../support/site.js';
import { until } from '../support/wait.js';

// Node.js cannot receive a datagram on a Unix socket either.
const LISTEN = `use IO::Socket::UNIX; $| = 1;
  my $socket = IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => $ARGV[0]) or die $!;
  print "$notice\\n" while defined $socket->recv($notice, 4096)`;

const skip = spawnSync('systemd-notify', ['--version']).error && 'this machine has no systemd-notify';

test('tells systemd when it is ready, reloading, alive and stopping', { skip }, async (t) => {
  const site = await makeSite(t);
  const socket = join(site.folder, 'notify');
  const listener = spawn('perl', ['-e', LISTEN, socket]);
  t.after(() => listener.kill());
  let heard = '';
  listener.stdout.on('data', (text) => (heard += text));
  const states = () => (heard.match(/READY|RELOADING|STOPPING/g) ?? []).join(' ');
  await until(() => existsSync(socket));

  const daemon = await site.daemon([], { env: { NOTIFY_SOCKET: socket, WATCHDOG_USEC: '900000' } });
  await until(() => heard.split('WATCHDOG=1').length > 2);
  daemon.child.kill('SIGHUP');
  await until(() => states() === 'READY RELOADING READY', states);
  assert.match(heard, /RELOADING=1\nMONOTONIC_USEC=\d+/);
  assert.equal(await daemon.stop(), 0);
  await until(() => states() === 'READY RELOADING READY STOPPING', states);
  assert.doesNotMatch(daemon.stderr, /cannot reach systemd/);
});
