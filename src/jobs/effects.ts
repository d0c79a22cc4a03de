// The work of one effect job: one try, within its time, and what follows from how it went.
import { messageOf } from '../config/mistake.js';
import { claimEffect, type Effect, finishEffect, retryEffect } from '../ledger/effects.js';
import { clean } from '../mime/text.js';
import { type EffectKind, GiveUp, Postpone } from '../site/feature.js';
import type { Site } from '../site/site.js';

const LEASE_MARGIN_MS = 30_000;
// Tries that ended with their process also count, so that an effect that kills it cannot do so for ever.
const SPARE_ATTEMPTS = 10;

export async function performEffect(
  { db, log }: Site,
  { id, kind, owner }: { id: number; kind: EffectKind; owner: number },
  stopping: AbortSignal,
): Promise<void> {
  const effect = await claimEffect(db, id, owner, kind.timeoutMs + LEASE_MARGIN_MS);
  if (!effect) return;
  try {
    if (effect.attempts > kind.retryDelaysMs.length + SPARE_ATTEMPTS) throw new GiveUp('its process died each time');
    await within(kind, effect, stopping);
  } catch (fault) {
    const error = clean(messageOf(fault).slice(0, 1000));
    if (stopping.aborted) return retryEffect(db, id, { delayMs: 0, error, counts: false });
    if (fault instanceof Postpone) return retryEffect(db, id, { delayMs: fault.delayMs, error, counts: false });
    const delayMs = fault instanceof GiveUp ? undefined : kind.retryDelaysMs[effect.attempts - 1];
    const fields = { lane: effect.lane, id: effect.messageId ?? undefined, attempt: effect.attempts, error };
    if (delayMs === undefined) {
      log.error(`${effect.kind} failed for good`, fields);
      return finishEffect(db, id, error);
    }
    log.warn(`${effect.kind} failed, and will be tried again`, fields);
    return retryEffect(db, id, { delayMs, error, counts: true });
  }
  await finishEffect(db, id, null);
}

/** An effect that ignores its signal is left behind. */
async function within(kind: EffectKind, effect: Effect, stopping: AbortSignal): Promise<void> {
  const limit = new AbortController();
  const stop = () => limit.abort(new Error('the process stopped'));
  const timer = setTimeout(
    () => limit.abort(new Error(`it did not finish within ${kind.timeoutMs / 1000} s`)),
    kind.timeoutMs,
  );
  const aborted = new Promise<never>((_, reject) =>
    limit.signal.addEventListener('abort', () => reject(limit.signal.reason)),
  );
  stopping.addEventListener('abort', stop);
  try {
    await Promise.race([aborted, kind.perform(effect, limit.signal)]);
  } finally {
    clearTimeout(timer);
    stopping.removeEventListener('abort', stop);
  }
}
