import { fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dialoguesPerWorld } from '../size.js';
import { bundleWorker } from './bundle.js';
import type { Mutation } from './mutations.js';
import type { WorldResult } from './run-world.js';

export interface Plan {
  /** The seeds of the worlds to run. */
  worlds: readonly string[];
  workers?: number;
  mutations?: readonly Mutation[];
  traces?: boolean;
  /** Ends the run early. */
  stopAt?(result: WorldResult): boolean;
}

export function worldsOf(seed: number, dialogues: number, faults?: string): string[] {
  const suffix = faults === undefined ? '' : `:${faults}`;
  return Array.from({ length: Math.ceil(dialogues / dialoguesPerWorld) }, (_, number) => `${seed}.${number}${suffix}`);
}

/** Runs worlds in worker processes. The results are in the plan's order, whichever worker had which. */
export async function simulate({ worlds, workers = 1, mutations = [], traces, stopAt }: Plan) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-simulator-'));
  const results: (WorldResult & { lines: string[] })[] = [];
  let next = 0;
  let cpuSeconds = 0;

  const work = (file: string) =>
    new Promise<void>((resolve, reject) => {
      const worker = fork(file, {
        execArgv: [],
        env: { ...process.env, NODE_ENV: 'production' },
      });
      let position: number;
      const assign = () => worker.send({ seed: worlds[(position = next++)], traces });
      worker.on('exit', (code) =>
        code === 0 ? resolve() : reject(new Error(`World ${worlds[position]} ended its worker.`)),
      );
      worker.on('message', ({ cpu, ...result }) => {
        results[position] = result;
        if (stopAt?.(result)) next = worlds.length;
        if (next < worlds.length) return assign();
        cpuSeconds += (cpu.user + cpu.system) / 1e6;
        worker.disconnect();
      });
      assign();
    });

  try {
    const file = await bundleWorker(folder, mutations);
    await Promise.all(Array.from({ length: Math.min(workers, worlds.length) }, () => work(file)));
  } finally {
    next = worlds.length;
    rmSync(folder, { recursive: true });
  }
  return { results, cpuSeconds };
}

export function sumOfCounts(results: readonly WorldResult[]): Record<string, number> {
  const sums: Record<string, number> = {};
  for (const [name, count] of results.flatMap(({ counts }) => Object.entries(counts)))
    sums[name] = (sums[name] ?? 0) + count;
  return sums;
}
