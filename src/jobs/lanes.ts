// How due effects become jobs. A lane has a few jobs at a time, so one that hangs holds up no other. A job has one
// effect, and ever more while the lane's effects are quick and never fail, since a job costs more than most hooks do.
import type { DueEffect } from '../ledger/effects.js';
import type { EffectJob } from './job-queues.js';

const JOBS_IN_A_LANE = 8;
const MOST_IN_A_JOB = 128;

export class Lanes {
  /** The effects in a job, for each lane where that is more than one. */
  readonly #strides = new Map<string, number>();

  /** How many effects of a lane may be in hand. */
  get room(): { usual: number; byLane: Record<string, number> } {
    const rooms = Array.from(this.#strides, ([lane, stride]) => [lane, stride * JOBS_IN_A_LANE] as const);
    return { usual: JOBS_IN_A_LANE, byLane: Object.fromEntries(rooms) };
  }

  deal(due: DueEffect[]): EffectJob[] {
    const jobs: EffectJob[] = [];
    const open = new Map<string, EffectJob>();
    for (const { id, kind, lane } of due) {
      let job = open.get(lane);
      if (job?.kind !== kind || job.ids.length >= (this.#strides.get(lane) ?? 1)) {
        job = { kind, lane, ids: [] };
        open.set(lane, job);
        jobs.push(job);
      }
      job.ids.push(id);
    }
    return jobs;
  }

  note({ lane, ids }: EffectJob, isSmooth: boolean): void {
    const stride = this.#strides.get(lane) ?? 1;
    if (!isSmooth) this.#strides.delete(lane);
    else if (ids.length >= stride) this.#strides.set(lane, Math.min(stride * 4, MOST_IN_A_JOB));
  }
}
