import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Accounts } from './accounts.js';

/** Runs the providers for the examples at `site`, in a process of their own. It does not outlive this one. */
export async function startStandIns(site: string): Promise<{ accounts: Accounts; stop: () => Promise<void> }> {
  const child = fork(new URL('main.ts', import.meta.url), [site], {
    execArgv: ['--import', 'tsx'],
  });
  const exited = once(child, 'exit');
  const [accounts] = (await Promise.race([
    once(child, 'message'),
    exited.then(() => Promise.reject(new Error('The stand-in providers did not start.'))),
  ])) as [Accounts];
  return {
    accounts,
    async stop() {
      child.kill();
      await exited;
    },
  };
}
