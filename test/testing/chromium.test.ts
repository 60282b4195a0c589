import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { visit } from 'jwig/testing';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { forms } from './forms.js';

/** Serves form number n at `/n`, and answers anything under `/echo` with the request, byte for byte. */
async function app(req, res) {
  if (req.url.startsWith('/echo')) {
    const type = req.headers['content-type'] ?? '';
    const sent = `${req.method} ${req.url}\n${type}\n${(await buffer(req)).toString('latin1')}`;
    const boundary = /boundary=(.*)/.exec(type)?.[1];
    res.setHeader('Content-Type', 'text/plain');
    return res.end(encodeURI(boundary ? sent.replaceAll(boundary, 'BOUNDARY') : sent));
  }
  const { html = '', charset = 'utf-8' } = forms[req.url.slice(1)] ?? {};
  const ascii = html.replace(/\P{ASCII}/gu, (character) => `&#${character.codePointAt(0)};`);
  res.setHeader('Content-Type', `text/html; charset=${charset}`);
  res.end(`<!doctype html><html><head><title>Form</title></head><body>${ascii}</body></html>`);
}

const inChromium = {
  fill: (control, value) => control.fill(value),
  check: (control) => control.check(),
  uncheck: (control) => control.uncheck(),
  select: (control, ...values) => control.selectOption(values),
  attach: (control, ...files) =>
    control.setInputFiles(
      files.map((file) => ({ name: file.filename, mimeType: file.contentType, buffer: Buffer.from(file.content) })),
    ),
};

const server = createServer(app);
let browser, chromium;
beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  browser = await launchChromium();
  chromium = await browser.newPage();
});
afterAll(async () => {
  await browser?.close();
  server.close();
});

it.each(forms.map((form, index) => ({ ...form, index })))(
  'sends what Chromium sends: $name',
  async ({ index, actions = [] }) => {
    const page = await visit(app, `/${index}`);
    await chromium.goto(`http://127.0.0.1:${server.address().port}/${index}`);
    for (const [action, id, ...rest] of actions) {
      page[action](page.document.getElementById(id), ...rest);
      await inChromium[action](chromium.locator(`#${id}`), ...rest);
    }
    await page.click(page.document.getElementById('go'));
    await chromium.evaluate('document.getElementById("go").click()');
    await chromium.waitForURL(/\/echo/);

    const parts = (echo) => decodeURI(echo).split(/(?<=[&\n])/);
    expect(page.text).toMatch(/^(GET|POST)%20\/echo/);
    expect(parts(page.text)).toEqual(parts(await chromium.textContent('body')));
  },
);
