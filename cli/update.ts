import { setTimeout as sleep } from 'node:timers/promises';
import { readHead } from '../lib/thread/running/read-head.js';
import { isOwned } from '../lib/thread/state/head.js';
import { EXIT, Failure } from './failure.js';
import type { Flags } from './flags.js';
import { withInstallation, type Installation } from './installation.js';
import { count, silencingOthers, warn } from './output.js';
import { judgeThread, type Verdict } from './replay-thread.js';
import { visitThreads, type Unreadable } from './stored-threads.js';
import { UpdateReport } from './update-report.js';
import { whileLocked } from './while-locked.js';

const POLL_MS = 200;

export function update(module: string, flags: Flags): Promise<number> {
  const timeout = timeoutOf(flags);
  return withInstallation({ ...flags, module }, async (installation) => {
    const { runtime, catalogue } = installation;
    // This makes each operation note where it was called, which is where a thread diverges.
    Object.assign(runtime, { developing: true });
    const report = new UpdateReport();
    const isDataFit = () => flags.force || report.isDataFit;

    await silencingOthers(async () => {
      for (const { name, data } of catalogue.services.values()) {
        report.addData({ service: name, ...(await data.whole.forecast()) });
      }
      if (flags.terminate && isDataFit()) {
        return whileLocked([...catalogue.services.values()], (stop) => terminate(installation, report, timeout, stop));
      }
      for await (const verdicts of visitThreads(runtime.store, (key) => judgeThread(installation, key, false))) {
        report.add(verdicts);
      }
    });
    await report.print(flags.json);
    if (!isDataFit()) {
      const ended = flags.terminate ? ' Nothing was ended.' : '';
      warn(`The shared data does not fit this code.${ended} Add to static stateMigrations, or give --force.`);
    }
    const isDone = isDataFit() && report.isClean && !(flags.terminate && report.running.length > 0);
    return isDone ? EXIT.ok : EXIT.findings;
  });
}

function timeoutOf({ timeout, terminate }: Flags): number {
  if (timeout === undefined) return 60;
  if (!terminate) throw new Failure(EXIT.usage, '--timeout goes with --terminate: nothing else waits.');
  if (!/^\d+(\.\d+)?$/.test(timeout)) throw new Failure(EXIT.usage, '--timeout must be a number of seconds.');
  return Number(timeout);
}

async function terminate(installation: Installation, report: UpdateReport, seconds: number, stop: AbortSignal) {
  const { store } = installation.runtime;
  await awaitRunningThreads(installation, seconds, stop);

  // Waiting threads go on under the lock, so some are running again by the time their turn comes.
  let keys: string[] | undefined;
  let deadline: number | undefined;
  do {
    const isLastRound = deadline !== undefined && performance.now() >= deadline;
    const comesAgain = (verdict: Verdict | Unreadable) =>
      !isLastRound && 'outcome' in verdict && verdict.outcome === 'running';
    const batches = visitThreads(store, (key) => judgeThread(installation, key, true), keys);
    keys = [];
    for await (const verdicts of batches) {
      stop.throwIfAborted();
      keys.push(...verdicts.filter(comesAgain).map(({ key }) => key));
      report.add(verdicts.filter((verdict) => !comesAgain(verdict)));
    }
    deadline ??= performance.now() + seconds * 1000;
    if (keys.length > 0) await sleep(POLL_MS);
  } while (keys.length > 0);
}

/** Waits until each thread that is running now has been seen to stop. A busy site never has none running. */
async function awaitRunningThreads({ runtime, catalogue }: Installation, seconds: number, stop: AbortSignal) {
  async function ifRunning(key: string): Promise<string | undefined> {
    const head = (await readHead(runtime.store, key))?.head;
    return head && isOwned(head.state) && catalogue.services.has(head.service.toLowerCase()) ? key : undefined;
  }
  async function running(among?: string[]): Promise<string[]> {
    const keys: string[] = [];
    for await (const batch of visitThreads(runtime.store, ifRunning, among)) {
      stop.throwIfAborted();
      keys.push(...batch.filter((result) => typeof result === 'string'));
    }
    return keys;
  }

  let keys = await running();
  if (keys.length > 0) warn(`Waiting up to ${seconds} s for ${count(keys.length, 'running thread')}.`);
  for (const deadline = performance.now() + seconds * 1000; keys.length > 0; keys = await running(keys)) {
    if (performance.now() >= deadline) {
      throw new Failure(
        EXIT.findings,
        `Nothing was ended: ${count(keys.length, 'thread')} still ran after ${seconds} s, such as ${keys[0]}. ` +
          'Raise --timeout, or use "jwig threads end".',
      );
    }
    await sleep(POLL_MS);
  }
}
