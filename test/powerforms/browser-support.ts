import { once } from 'node:events';
import axe from 'axe-core';
import express from 'express';
import helmet from 'helmet';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { jwig } from 'jwig';
import { launchChromium } from '../support/chromium.js';

/** Serves the services under helmet's defaults for the file's tests. Gives a function that opens a page of them. */
export function useSite(services, options = {}) {
  let browser, server, middleware;
  beforeAll(async () => {
    middleware = jwig(services, options);
    const app = express().use(helmet(), middleware);
    app.get(['/style.css', '/favicon.ico'], (request, response) => response.type('css').end());
    app.get('/:name.svg', (request, response) =>
      response.type('svg').end('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'),
    );
    server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    browser = await launchChromium();
  });
  afterAll(async () => {
    await browser?.close();
    server.close();
    await middleware.close();
  });

  return async function open(path, javaScriptEnabled = true) {
    const page = await browser.newPage({ javaScriptEnabled, viewport: { width: 640, height: 520 } });
    const complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()));
    onTestFinished(async () => {
      await page.close();
      expect(complaints).toEqual([]);
    });
    await page.goto(`http://127.0.0.1:${server.address().port}${path}`);
    return page;
  };
}

/** Presses a button whose submission reaches the server. */
export async function send(page, selector = 'button') {
  await Promise.all([page.waitForEvent('load'), page.click(selector)]);
}

/** axe needs scripts, so a page that has them off is opened again with only its own script kept out. */
export async function violations(page, scripts) {
  let judged = page;
  if (!scripts) {
    judged = await page.context().browser().newPage();
    await judged.route('**/*.js', (route) => route.abort());
    await judged.goto(page.url());
  }
  await judged.evaluate(axe.source);
  const tags = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'];
  const result = await judged.evaluate((runOnly) => globalThis.axe.run({ runOnly }), tags);
  if (!scripts) await judged.close();
  return result.violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`);
}
