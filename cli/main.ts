#!/usr/bin/env node
import { readCommandLine } from './command-line.js';
import { EXIT, explain } from './failure.js';
import { flush, print, warn } from './output.js';

async function main(): Promise<number> {
  try {
    const request = readCommandLine(process.argv.slice(2));
    if ('command' in request) return await request.command.run(request.operands, request.flags);
    await print(request.text.split('\n'));
    return EXIT.ok;
  } catch (error) {
    const { message, exitCode } = explain(error);
    warn(message);
    return exitCode;
  }
}

void main().then(async (exitCode) => {
  await flush();
  // A module may have opened a pool or started a timer, which would keep the process alive.
  process.exit(exitCode);
});
