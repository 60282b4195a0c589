import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { browserScript } from '../../powerforms/assets/browser-script.generated.js';
import { findFormAsset } from '../../powerforms/form-rules.js';
import { bundleBrowserScript } from '../../scripts/build-browser-script.js';
import { show } from './support.js';

test('the checked-in script is current: run scripts/build-browser-script.ts if not', async () => {
  expect(browserScript).toBe(await bundleBrowserScript());
});

test('the script is at most 6 kB gzipped', () => {
  expect(gzipSync(browserScript).length).toBeLessThanOrEqual(6000);
});

test('a page links to assets that can be found, and stays small whatever its repeat counts', async () => {
  const rules = '<constraint field="a"><repeat max="10000"><anychar/></repeat></constraint>';
  const { html } = await show('<input name="a"/>', { rules });
  const assets = await Promise.all([...html.matchAll(/"\/assets\/(.+?)"/g)].map(([, name]) => findFormAsset(name)));
  expect(assets.map(({ contentType }) => contentType.split(';')[0])).toEqual(['text/css', 'text/javascript']);
  expect(await findFormAsset('powerforms.0.js')).toBeUndefined();
  expect(html.length).toBeLessThan(1000);
});
