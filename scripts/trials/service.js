// Checks the systemd unit with systemd-analyze, and the metrics and the alert rules with promtool.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mail } from '../../test/support/mail.js';
import { freePort } from '../../test/support/ports.js';
import { POSTBAG, ROOT, relocate, run, startDaemon, step, trial } from './trial.js';

const RULES = join(ROOT, 'config/alerts.yaml');

await trial(async (folder, undo) => {
  const unit = join(folder, 'postbag.service');
  const shipped = readFileSync(join(ROOT, 'config/postbag.service'), 'utf8');
  writeFileSync(unit, relocate(shipped, { '/usr/local/bin/postbag': POSTBAG }));
  // A line that systemd does not know is only a warning.
  await step('the unit passes systemd-analyze verify', async () =>
    assert.equal(await run('sh', ['-c', 'systemd-analyze verify "$0" 2>&1', unit]), ''),
  );
  console.log((await run('systemd-analyze', ['security', '--offline=true', unit])).trim().split('\n').at(-1));

  const listen = `127.0.0.1:${await freePort()}`;
  const settings = join(folder, 'postbag.yaml');
  const queues = [{ name: 'q', source: 'maildir:missing', allowed: 'anyone', verify: 'none' }];
  writeFileSync(settings, JSON.stringify({ http: { listen }, queues }));
  await startDaemon(process.execPath, [POSTBAG, '--config', settings, 'run'], {}, undo);
  writeFileSync(join(folder, 'one.eml'), mail());
  await run(process.execPath, [POSTBAG, '--config', settings, 'import', join(folder, 'one.eml')]);
  const metrics = await (await fetch(`http://${listen}/metrics`)).text();

  await step('the rules pass promtool', () => run('promtool', ['check', 'rules', RULES]));
  await step('the metrics pass promtool', () => execFileSync('promtool', ['check', 'metrics'], { input: metrics }));
  await step('each metric that a rule names is served', () => {
    for (const name of readFileSync(RULES, 'utf8').match(/postbag_\w+/g))
      assert.match(metrics, new RegExp(`^(# TYPE )?${name}\\b`, 'm'));
  });
});
