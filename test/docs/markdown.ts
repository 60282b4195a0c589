import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const read = (path: string) => readFileSync(join(root, path), 'utf8');

export const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const fence = /^( *)(`{3,})(\w*).*\n([^]*?)^\1\2$/gm;

/** The fenced `ts` blocks. A program starts with `import` or the name of its file. `line` is that of the opening fence. */
export function blocksIn(markdown: string) {
  return [...markdown.matchAll(fence)]
    .filter(([, , , language]) => language === 'ts')
    .map(({ 4: code, index }) => ({
      code,
      line: markdown.slice(0, index).split('\n').length,
      isProgram: /^\s*(import\b|\/\/ \S+\.ts\n)/.test(code),
    }));
}

export const programsIn = (markdown: string) => blocksIn(markdown).filter(({ isProgram }) => isProgram);

/** In the order in which each builds on the one before. */
const guides = ['existing-app', 'check-your-answers', 'payment', 'production', 'deploy'].map(
  (name) => `docs/guides/${name}.md`,
);

/** The files that a reader has after pasting each block of the page that names its file, and those of the guides before it. */
export function filesOf(page: string) {
  const markdown = [...guides.slice(0, Math.max(guides.indexOf(page), 0)), page].map(read).join('\n');
  const named = [...markdown.matchAll(fence)].map(([, , , , code]) => [
    /^(?:\/\/|<!--) ([\w./-]+\.\w+)(?: -->)?\n/.exec(code)?.[1],
    code,
  ]);
  return new Map(named.filter(([name]) => name));
}

export function writeFiles(folder: string, files: Map<string, string>) {
  for (const [name, text] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

/** The first fenced block under a heading. */
export function codeUnder(markdown: string, heading: string) {
  const [, section] = markdown.split(new RegExp(`^#+ ${heading}$`, 'm'));
  return [...section.matchAll(fence)][0][4];
}

export function linksIn(markdown: string) {
  const prose = markdown.replace(fence, '').replace(/(`+)(?!`).*?(?<!`)\1(?!`)/g, '');
  const links = prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: *(\S+)|\b(?:src|href)="([^"]+)"/gm);
  return [...links].map(([, inline, reference, attribute]) => inline ?? reference ?? attribute);
}

/** As GitHub makes them from the headings. */
export function anchorsIn(markdown: string) {
  const anchors = new Set<string>();
  for (const [, heading] of markdown.replace(fence, '').matchAll(/^#+ +(.*)$/gm)) {
    const text = heading.replace(/\]\([^)]*\)/g, '').toLowerCase();
    const slug = text.replace(/[^\p{L}\p{N} _-]/gu, '').replaceAll(' ', '-');
    let anchor = slug;
    for (let count = 1; anchors.has(anchor); count++) anchor = `${slug}-${count}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** The cells of every table row, headers included. */
export function rowsIn(markdown: string) {
  const rows = markdown.split('\n').filter((line) => line.startsWith('|') && !/^[|\s-]+$/.test(line));
  return rows.map((row) =>
    row
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
}

export function codeSpansIn(markdown: string) {
  return [...markdown.replace(fence, '').matchAll(/(`+)(?!`)(.*?)(?<!`)\1(?!`)/g)].map((match) => match[2].trim());
}
