import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const NU = join(dirname(createRequire(import.meta.url).resolve('vnu-jar/package.json')), 'build/dist/vnu.jar');

/** The errors that `xmllint --valid` finds in each document. The DTD comes from the system's XML catalogue. */
export function xmllintErrors(documents) {
  return inFolder(documents, async (folder, files) => {
    const output = await run('xmllint', ['--valid', '--nonet', '--noout', ...files], folder);
    if (/failed to load|no DTD found/.test(output)) throw new Error('xmllint lacks the DTD: install w3c-sgml-lib');
    const errors = documents.map(() => []);
    for (const [, index, message] of output.matchAll(/^(\d+)\.html:\d+: (.*error.*)$/gm)) errors[index].push(message);
    return errors;
  });
}

/** The errors that the Nu checker finds in each document, in one run. */
export function nuErrors(documents) {
  return inFolder(documents, async (folder) => {
    const java = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xss4m', '-jar', NU];
    const output = await run('java', [...java, '--format', 'json', '--no-langdetect', '.'], folder);
    if (output.includes('Exception in thread'))
      throw new Error(`Nu crashed: ${output.slice(output.indexOf('Exception in thread')).slice(0, 1000)}`);
    const errors = documents.map(() => []);
    for (const { url, type, message } of JSON.parse(output.slice(output.indexOf('{'))).messages) {
      // The standard forbids obsolete attributes, though Nu only warns of them.
      if (type === 'info' && !/attribute on the .* is obsolete/.test(message)) continue;
      errors[/(\d+)\.html$/.exec(url)[1]].push(message);
    }
    return errors;
  });
}

async function inFolder(documents, check) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-validity-'));
  try {
    const files = documents.map((_, index) => `${index}.html`);
    files.forEach((file, index) => writeFileSync(join(folder, file), documents[index]));
    return await check(folder, files);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Both checkers report on stderr, and exit with a number above 0 when they find errors. */
function run(command, args, cwd) {
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd, maxBuffer: 2 ** 28 }, (error, _stdout, stderr) =>
      error && typeof error.code !== 'number' ? reject(error) : resolve(stderr),
    );
  });
}
