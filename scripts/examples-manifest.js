// Prints package.json with only the development packages that the examples and the build need.
import { readdirSync, readFileSync } from 'node:fs';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const source = readdirSync('examples', { recursive: true })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => readFileSync(`examples/${path}`, 'utf8'))
  .join('\n');
const isNeeded = (name) => ['tsx', 'typescript', 'esbuild'].includes(name) || new RegExp(`'${name}['/]`).test(source);
const needed = Object.entries(manifest.devDependencies).filter(([name]) => isNeeded(name));

console.log(JSON.stringify({ ...manifest, devDependencies: Object.fromEntries(needed) }));
