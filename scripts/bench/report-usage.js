// Loaded into the command that is measured. At its exit, it prints its peak memory and the processor seconds of its threads.
import { readdirSync, readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const secondsOf = (thread) => Number.parseInt(readFileSync(`/proc/self/task/${thread}/schedstat`, 'utf8'), 10) / 1e9;

if (isMainThread) {
  process.on('exit', () => {
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    const main = secondsOf(process.pid);
    // The decoding threads have ended by now, so they account for what the living threads do not.
    const living = readdirSync('/proc/self/task').reduce((sum, thread) => sum + secondsOf(thread), 0);
    const threads = { decoding: (userCPUTime + systemCPUTime) / 1e6 - living, main, runtime: living - main };
    process.stderr.write(`usage ${JSON.stringify({ peakMb: (maxRSS * 1024) / 1e6, threads })}\n`);
  });
}
