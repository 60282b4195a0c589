import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const entryPoints = ['index', 'powerforms/index', 'testing/index', 'analyzer/index'];

rmSync(dist, { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--project', join(root, 'tsconfig.build.json')], { stdio: 'inherit' });
chmodSync(join(dist, 'cli', 'main.js'), 0o755);

// `require` gets the same modules as `import`, so that there is one of each class. Only the types are copied, because
// TypeScript wants those of a CommonJS entry point to be CommonJS too.
const commonJs = join(dist, 'cjs');
for (const part of ['index.d.ts', 'lib', 'powerforms', 'stores', 'middleware', 'testing', 'analyzer']) {
  const filter = (path: string) => path.endsWith('.d.ts') || statSync(path).isDirectory();
  cpSync(join(dist, part), join(commonJs, part), { recursive: true, filter });
}
writeFileSync(join(commonJs, 'package.json'), '{ "type": "commonjs" }\n');
for (const entry of entryPoints) {
  const target = posix.relative(posix.dirname(`cjs/${entry}`), `${entry}.js`);
  writeFileSync(join(commonJs, `${entry}.js`), `module.exports = require('${target}');\n`);
}
