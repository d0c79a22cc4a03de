#!/usr/bin/env node
// The `postbag` command. Only the command that is asked for is loaded, so help and small commands start quickly.
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { COMMANDS } from './commands.js';
import { flushAndExit, reportError } from './exit.js';
import { tuneV8 } from './v8.js';

const manifest: { version: string; description: string } = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
);

const program = new Command('postbag')
  .description(manifest.description)
  .version(manifest.version)
  .option('-c, --config <file>', 'the settings file (default: $POSTBAG_CONFIG, else ./postbag.yaml)')
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('(add --help to see how it is used)')
  .addHelpText('after', '\nStart with `postbag init`, then `postbag check` and `postbag run`.');

const words = process.argv.slice(2);
const asked = words.find((word, at) => word in COMMANDS && !/^(-c|--config)$/.test(words[at - 1] ?? ''));

// A mail server bounces the message after exit code 1, which a crash or a half-installed package gives. 75 makes it retry.
if (asked === 'deliver') process.on('exit', (code) => code === 1 && process.exit(75));

if (asked) tuneV8();

try {
  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary).description(summary);
    if (name === asked) (await load()).define(command);
  }
  await program.parseAsync();
} catch (error) {
  reportError(error);
}
await flushAndExit();
