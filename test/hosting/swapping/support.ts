import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import express from 'express';
import helmet from 'helmet';
import { xml } from 'jwig';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { serveThread, soon } from '../../support/app.js';
import { launchChromium } from '../../support/chromium.js';

const { resolve } = createRequire(import.meta.url);
const files = { turbo: resolve('@hotwired/turbo/dist/turbo.es2017-umd.js'), htmx: resolve('htmx.org/dist/htmx.js') };

/** What a host puts in its layout. Turbo's progress bar has a style of its own, which takes its nonce from the meta. */
export const hosts = {
  'plain loads': { head: '', body: '' },
  Turbo: { library: 'turbo', head: '<meta name="csp-nonce" content="NONCE"/>', body: '' },
  'Turbo, morphing': {
    library: 'turbo',
    head: '<meta name="csp-nonce" content="NONCE"/><meta name="turbo-refresh-method" content="morph"/>',
    body: '',
  },
  'hx-boost': { library: 'htmx', head: '', body: ' hx-boost:inherited="true"' },
  'hx-boost with hx-select': {
    library: 'htmx',
    head: '',
    body: ' hx-boost:inherited="true" hx-select:inherited="main" hx-target:inherited="main" hx-swap:inherited="outerHTML"',
  },
};

export const nonceOnly = [
  (req, res, next) => {
    res.locals.secret = randomBytes(16).toString('base64');
    next();
  },
  helmet({
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: "'self'",
        scriptSrc: [(req, res) => `'nonce-${res.locals.secret}'`, "'strict-dynamic'"],
        styleSrc: [(req, res) => `'nonce-${res.locals.secret}'`],
      },
    },
  }),
];

export const page = (heading, body) =>
  xml`<html lang="en"><head><title>Host</title></head><body><main><h1>${heading}</h1>${body}</main></body></html>`;

export const between = (field, low, high) =>
  xml`<powerforms><constraint field=${field}><interval low=${low} high=${high}/></constraint></powerforms>`;

/** Adds the host's library to each page that `page` made, and to no built-in one. */
function layout({ library, head, body }) {
  const script = library ? `<script src="/${library}.js" nonce="NONCE"></script>` : '';
  return (req, res, next) => {
    const { writeHead, end } = res;
    res.writeHead = (status, headers) => {
      delete headers?.['Content-Length'];
      return writeHead.call(res, status, headers);
    };
    res.end = (text, ...rest) => {
      if (typeof text !== 'string' || !text.includes('<title>Host</title>')) return end.call(res, text, ...rest);
      const additions = (head + script).replaceAll('NONCE', res.locals.secret ?? '');
      return end.call(res, text.replace('<title>', `${additions}<title>`).replace('<body', `<body${body}`), ...rest);
    };
    next();
  };
}

/** A site whose own page, `/home`, links to the dialogue. */
export function serveSite(T, host, { strict = true, before = [], home = '<a href="/S/T">Start</a>', ...options } = {}) {
  const own = express.Router();
  for (const [name, file] of Object.entries(files))
    own.get(`/${name}.js`, (req, res) => res.sendFile(file, { dotfiles: 'allow' }));
  own.get('/home', (req, res) => {
    res.type('html');
    res.end(
      `<!DOCTYPE html><html><head><title>Host</title></head><body><main><h1>Home</h1>${home}</main></body></html>`,
    );
  });
  return serveThread(T, {
    doctype: 'html5',
    ...options,
    before: [...(strict ? nonceOnly : []), ...before, layout(host), own],
  });
}

/** Gives a function that opens a tab. A test fails if its tab meets a script error or breaks the policy. */
export function useBrowser() {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());

  return async (url, options) => {
    const tab = await browser.newPage(options);
    const faults = [];
    const seen = { loads: 0, posts: 0 };
    onTestFinished(async () => {
      await tab.close();
      expect(faults).toEqual([]);
    });
    tab.setDefaultTimeout(20_000);
    tab.on('pageerror', (error) => faults.push(error.message));
    tab.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && faults.push(line.text()));
    tab.on('request', (request) => {
      if (request.isNavigationRequest() && !request.redirectedFrom()) seen.loads++;
      if (request.method() === 'POST') seen.posts++;
    });
    await tab.goto(url);
    return Object.assign(tab, { seen });
  };
}

/** Waits for a heading, and for htmx to have taken up the links and forms that came with it. */
export async function arrive(tab, heading) {
  await tab.getByRole('heading', { name: heading, exact: true }).waitFor();
  await tab.waitForLoadState();
  await tab.waitForFunction(() => !document.querySelector('.htmx-settling, .htmx-added, html[aria-busy]'));
}

export const styleOf = (tab, selector, property) =>
  tab.locator(selector).evaluate((element, name) => getComputedStyle(element)[name], property);

export const expectErrorStyle = (tab) =>
  expect.poll(() => styleOf(tab, 'span.jwig-error', 'color'), soon).toBe('rgb(179, 38, 30)');
