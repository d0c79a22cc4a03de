import { Mistake } from '../config/mistake.js';
import { interruption } from './exit.js';

/** As `interruption`, for work that is worth nothing until it is whole: even a forced exit is then a failure. */
export function cutShort(): AbortSignal {
  const controller = new AbortController();
  interruption().addEventListener('abort', () => {
    process.exitCode = 1;
    controller.abort(new Mistake('interrupted before it was done'));
  });
  return controller.signal;
}
