import { Session, xml } from 'jwig';
import { describe, expect, test } from 'vitest';
import { submitAnchorAsset } from '../../lib/page/assets.js';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

const setting = (headers, locals) => (req, res, next) => {
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
  Object.assign(res.locals, locals);
  next();
};

describe('nonces', () => {
  const powerforms = xml`<powerforms><constraint field="n"><anything/></constraint></powerforms>`;
  const showing = (more) =>
    class extends Session {
      *main() {
        yield* this.show(html(xml`<form><input name="n"/><a submit="go">Go</a></form>${more}`), { powerforms });
      }
    };
  const noncesIn = ({ html }) =>
    [...html.matchAll(/<(\w+) nonce="([^"]*)"/g)].map(([, tag, nonce]) => `${tag} ${nonce}`);
  const enforced = 'Content-Security-Policy';
  const reported = 'Content-Security-Policy-Report-Only';

  test.for([
    [{ [enforced]: "script-src 'nonce-a+/=' 'strict-dynamic'; style-src 'nonce-b'" }, 'local', 'a+/=', 'b'],
    [{ [enforced]: "default-src 'nonce-a'" }, undefined, 'a', 'a'],
    [{ [enforced]: "default-src 'nonce-a'; script-src 'nonce-b'; Script-Src-Elem 'nonce-c'" }, undefined, 'c', 'a'],
    [{ [enforced]: "default-src 'nonce-a'; style-src 'self'" }, undefined, 'a', undefined],
    [{ [enforced]: ["img-src 'nonce-x'", "script-src 'nonce-a', style-src 'nonce-b'"] }, undefined, 'a', 'b'],
    [{ [enforced]: "script-src 'nonce-a'", [reported]: "default-src 'nonce-b'" }, undefined, 'a', 'b'],
    [{}, '"$&', '&quot;$&amp;', '&quot;$&amp;'],
    [{ [enforced]: "default-src 'self'" }, undefined, undefined, undefined],
  ])('come from %j, or else from res.locals.cspNonce (%s)', async ([headers, cspNonce, script, style]) => {
    const { start } = await serveThread(showing(), { before: [setting(headers, { cspNonce })] });
    expect(noncesIn(await open(start))).toEqual([
      ...(style ? [`link ${style}`] : []),
      ...(script ? [`script ${script}`, `script ${script}`] : []),
    ]);
  });

  test('go to no tag but ours', async () => {
    const ours = `/S/_jwig/${submitAnchorAsset}`;
    const others = xml`
      <script src="/app.js"></script>
      <script src="/S/_jwig/other.js"></script>
      <script src=${`/elsewhere${ours}`}></script>
      <script src=${`${ours}/../../upload.js`}></script>
      <script src=${`/S/_jwig/submit-anchor-/../../upload.js`}></script>
      <script src=${ours} onload="run()"></script>
      <link rel="stylesheet" href="/app.css"/>
      <style>p { color: red }</style>`;
    const { start } = await serveThread(showing(others), { before: [setting({}, { cspNonce: 'n' })] });
    expect(noncesIn(await open(start))).toEqual(['link n', 'script n', 'script n']);
  });
});

describe("a host's Referrer-Policy", () => {
  class T extends Session {
    *main() {
      yield* this.show(ask('a'));
      return html('done');
    }
  }

  test.for([
    ['same-origin', true],
    ['origin', true],
    ['strict-origin', true],
    ['origin-when-cross-origin', true],
    ['Strict-Origin-When-Cross-Origin', true],
    ['unsafe-url, same-origin', true],
    ['same-origin, yet-to-come', true],
    [['no-referrer', 'strict-origin'], true],
    ['unsafe-url', false],
    ['no-referrer-when-downgrade', false],
    ['same-origin, unsafe-url', false],
    ['same-origin, unsafe-url; x', false],
    ['yet-to-come', false],
    ['', false],
  ])('of %j is left alone: %s', async ([policy, stays]) => {
    const { start, url } = await serveThread(T, { before: [setting({ 'Referrer-Policy': policy })] });
    const replies = [open(start), open(start, { method: 'HEAD' }), open(`${url}/S/T/${'0'.repeat(32)}/`)];
    for (const { headers } of await Promise.all(replies)) {
      expect(headers.get('referrer-policy')).toBe(stays ? [policy].flat().join(', ') : 'no-referrer');
    }
  });

  test.for([
    [undefined, 'same-origin'],
    ['no-referrer', 'same-origin'],
    ['strict-origin', 'strict-origin'],
  ])('of %j is %j on plain HTTP, where only Origin shows that a form is ours', async ([policy, sent]) => {
    const { start } = await serveThread(T, { before: policy ? [setting({ 'Referrer-Policy': policy })] : [] });
    const policyFor = async (headers) => (await open(start, { headers })).headers.get('referrer-policy');
    const plain = { 'upgrade-insecure-requests': '1' };
    expect(await policyFor(plain)).toBe(sent);
    expect(await policyFor({ ...plain, 'sec-fetch-site': 'none' })).toBe(policy ?? 'no-referrer');
  });

  test('makes forms name their origin, which may be the serverUrl behind a proxy that rewrites Host', async () => {
    const before = [setting({ 'Referrer-Policy': 'same-origin' })];
    const { start, url } = await serveThread(T, { before, serverUrl: 'http://shop.example' });
    const from = async (origin) => (await (await open(start)).submit({}, { headers: { origin } })).status;
    expect([await from(url), await from('http://shop.example'), await from('http://other.example')]).toEqual([
      200, 200, 403,
    ]);
  });
});
