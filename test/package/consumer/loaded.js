// Prints the packages that are loaded once the module named by the argument has been imported.
import { Session } from 'node:inspector';

await import(process.argv[2]);

const packages = new Set();
const session = new Session();
session.connect();
session.on('Debugger.scriptParsed', ({ params }) => {
  const name = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(params.url)?.[1];
  if (name) packages.add(name);
});
session.post('Debugger.enable');
console.log(JSON.stringify([...packages].sort()));
