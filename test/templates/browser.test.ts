import { once } from 'node:events';
import express from 'express';
import helmet from 'helmet';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { pageAssets } from '../../lib/page/assets.js';
import { encodePage } from '../../lib/page/encode.js';
import { xml } from '../../lib/xml/xml.js';
import { launchChromium } from '../support/chromium.js';
import { render } from './pages.js';

const forms = xml`<form><input name="other" value="1"/></form>
  <form><input name="submit" required/><input type="hidden" name="appendChild" value="x"/>
  <a submit="gå"><b>Go 😀</b></a></form>`;
let browser, server;

beforeAll(async () => {
  server = express()
    .use(helmet())
    .get('/assets/:name', ({ params }, res) => {
      res.type(pageAssets[params.name].contentType).send(pageAssets[params.name].body);
    })
    .get('/page/:encoding', async ({ params: { encoding } }, res) => {
      res
        .type(`text/html; charset=${encoding}`)
        .send(await encodePage((await render(forms, { encoding })).html, encoding));
    })
    .post('/go/:form', express.text({ type: '*/*' }), (req, res) => res.type('text').send(req.body))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  browser = await launchChromium();
}, 120_000);

afterAll(async () => {
  await browser?.close();
  server.close();
}, 60_000);

test.each([
  ['UTF-8', 'submit=%C3%A6&appendChild=x&g%C3%A5='],
  ['ISO-8859-1', 'submit=%E6&appendChild=x&g%E5='],
])(
  "a submit anchor validates and submits its own form under helmet's policy, in %s",
  async (encoding, body) => {
    const tab = await browser.newPage();
    await tab.goto(`http://127.0.0.1:${server.address().port}/page/${encoding}`);
    await tab.getByText('Go 😀').click();
    expect(await tab.locator('input:invalid:focus').count()).toBe(1);
    await tab.fill('[name=submit]', 'æ');
    await tab.getByRole('link').press('Enter');
    await tab.waitForURL('**/go/1');
    expect(await tab.textContent('body')).toBe(body);
  },
  120_000,
);
