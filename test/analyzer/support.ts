import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { analyze } from '../../analyzer/index.js';

/** Source text, with `´` for a backtick and `#{` for `${`, so that it can be written inside a template literal. */
export function code(strings, ...values) {
  return String.raw(strings, ...values)
    .replaceAll('´', '`')
    .replaceAll('#{', '${');
}

export function writeProject(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'jwig-analyzer-')));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/**
 * Analyses the files, and checks that the findings are exactly those that comments ask for. `//! plug` asks for one on
 * its line, and `//! plug: some words` for those words in its message too.
 */
export async function verify(files, options?) {
  const folder = writeProject(files);
  const findings = await analyze([folder], options);
  const wanted = Object.entries(files).flatMap(([name, content]) =>
    String(content)
      .split('\n')
      .flatMap((line, index) =>
        line
          .split('//! ')
          .slice(1)
          .map((mark) => {
            const [, kind, words = ''] = /^(\w+)(?:: (.*))?/.exec(mark.trim());
            return { at: `${name}:${index + 1} ${kind}`, message: expect.stringContaining(words) };
          }),
      ),
  );
  const found = findings.map(({ file, line, code, message }) => ({
    at: `${relative(folder, file)}:${line} ${code}`,
    message,
  }));
  const byPlace = (a, b) => a.at.localeCompare(b.at);
  expect(found.sort(byPlace)).toEqual(wanted.sort(byPlace));
  return findings;
}

export const prelude = code`import { Page, Service, Session, loadXml, unsafeXml, xml, Xml, type Fields, type Flow } from 'jwig';
const wrap = xml´<html><head><title>T</title></head><body><[body]></body></html>´;
const page = (body) => wrap.plug({ body });
const form = (body) => page(xml´<form>#{body}<input type="submit" name="go"/></form>´);
const input = (name) => xml´<input type="text" name=#{name}/>´;
const coin = () => Math.random() < 0.5;
`;

/** Verifies a service with one session, whose `main` has this body. */
export function verifyMain(body, { top = '', members = '', service = '', doctype = 'xhtml1', files = {} } = {}) {
  const source = `${prelude}${top}
class Main extends Session {
${members}
*main(carried) {
${body}
}}
export class App extends Service { static threads = { Main };
${service}
}`;
  return verify({ 'app.ts': source, ...files }, { doctype });
}
