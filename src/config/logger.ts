// The log: lines for people on a terminal, and one JSON object a line anywhere else.
import { createRequire } from 'node:module';
import type { Writable } from 'node:stream';
import type { Logger } from 'winston';
import type { Log } from './log.js';
import { type Entry, type Fields, jsonLine, type Level, masker, terminalLine } from './log-lines.js';
import type { Settings } from './settings.js';

export { publicQueue, secretsOf } from './secrets.js';

export function createLog(
  { debug, secrets = [] }: Pick<Settings, 'debug'> & { secrets?: string[] },
  stream: Writable & { isTTY?: boolean; hasColors?: () => boolean } = process.stderr,
): Log {
  const mask = masker(secrets);
  const coloured = stream.hasColors?.() ?? false;
  const lineOf = (entry: Entry) => (stream.isTTY ? terminalLine(entry, mask, coloured) : jsonLine(entry, mask));
  let logger: Logger | undefined;

  function logWith(context: Fields): Log {
    const method = (level: Level) => (message: string, fields?: Fields) => {
      logger ??= openWinston(stream);
      if (level === 'info' && !stream.writableCorked) gather(stream);
      logger.log({ level, message: lineOf({ level, message, fields: { ...context, ...fields } }) });
    };
    return {
      error: method('error'),
      warn: method('warn'),
      info: method('info'),
      debug: debug ? method('debug') : () => {},
      child: (fields) => logWith({ ...context, ...fields }),
    };
  }
  return logWith({});
}

/** A batch's outcomes come in one breath, and leave in one write. */
function gather(stream: Writable): void {
  const release = () => {
    process.off('exit', release);
    stream.uncork();
  };
  stream.cork();
  process.on('exit', release);
  queueMicrotask(release);
}

/** Most commands log nothing, so winston is loaded with the first line. */
function openWinston(stream: Writable): Logger {
  const winston: typeof import('winston') = createRequire(import.meta.url)('winston');
  return winston.createLogger({
    level: 'debug',
    format: winston.format.printf(({ message }) => String(message)),
    transports: [new winston.transports.Stream({ stream, eol: '\n' })],
  });
}
