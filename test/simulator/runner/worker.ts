import { runWorld } from './run-world.js';

/** The entry of the bundle. It runs each world that its parent names, and sends the result back. */
process.on('message', async ({ seed, traces }) => {
  const lines: string[] = [];
  const result = await runWorld(seed, traces ? (line) => lines.push(line) : undefined);
  process.send({ ...result, lines, cpu: process.cpuUsage() });
});
