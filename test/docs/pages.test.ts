import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { faultsInBlocks } from './blocks.js';
import { anchorsIn, filesOf, linksIn, pages, programsIn, read, root, writeFiles } from './markdown.js';

const packed = ['README.md', 'LICENSE', ...JSON.parse(read('package.json')).files];

test.each(pages)('the relative links of %s lead somewhere in the package', (page) => {
  const broken = linksIn(read(page)).filter((link) => {
    if (/^[a-z]+:/.test(link)) return false;
    const [path, anchor] = decodeURI(link).split('#');
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(root, target)) || !packed.some((top) => `${target}/`.startsWith(`${top}/`))) return true;
    return anchor !== undefined && target.endsWith('.md') && !anchorsIn(read(target)).has(anchor);
  });
  expect(broken).toEqual([]);
});

// The analyser's page quotes code to explain its findings.
test.each(pages)('the code blocks of %s can be pasted', (page) => {
  expect(faultsInBlocks(read(page))).toEqual([]);
});

test.each([
  ['const [a = ;', 'is no program, and fits neither in a function nor in a class'],
  ['yield* this.show(terms);', 'the page has not introduced terms'],
  ['*ask() { return { age }; }', 'the page has not introduced age'],
  ['class Checkout extends Session {}', 'Checkout has no main'],
])('the block `%s` cannot be pasted', (code, fault) => {
  expect(faultsInBlocks(`Text.\n\`\`\`ts\n${code}\n\`\`\`\n`)).toEqual([`line 2: ${fault}`]);
});

test('every whole program compiles under strict', { timeout: 240_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-docs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));

  for (const page of pages) {
    mkdirSync(join(folder, page), { recursive: true });
    const markdown = read(page);
    writeFiles(join(folder, page), filesOf(page));
    for (const { code, line } of programsIn(markdown)) {
      // Padded, so that an error's line is the page's.
      writeFileSync(join(folder, page, `${line}.ts`), '\n'.repeat(line) + code);
      // Another program on the page may import this one, by the file name that the text before it gives last.
      const names = markdown
        .split('\n', line)
        .join('\n')
        .matchAll(/`([\w.-]+\.ts)`/g);
      const name = [...names].at(-1)?.[1];
      if (name && !existsSync(join(folder, page, name))) writeFileSync(join(folder, page, name), code);
    }
  }
  const compilerOptions = { noUncheckedIndexedAccess: false, verbatimModuleSyntax: false, strict: true };
  const config = { extends: join(root, 'tsconfig.json'), compilerOptions, include: ['README.md/*', 'docs/**/*'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'README.md', 'faulty.ts'), "import { xml } from 'jwig';\nxml`<p/>`.unplug();");

  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { stdout } = spawnSync(process.execPath, [tsc], { cwd: folder, encoding: 'utf8' });
  // jwig's own sources are read too, but they are written for other settings, and `npm run check` checks them.
  const errors = stdout.split(/\n(?! )/).filter((error) => error && !error.startsWith('../'));
  // The planted fault shows that types were checked at all.
  expect(errors).toEqual([expect.stringMatching(/faulty\.ts.*'unplug' does not exist/)]);
});
