import { afterAll, beforeAll, expect, test } from 'vitest';
import { digest } from '../../lib/tokens.js';
import { launchChromium } from '../support/chromium.js';
import { receiver } from './support.js';

let browser;
beforeAll(async () => (browser = await launchChromium()));
afterAll(() => browser?.close());

async function submit(controls, fill, options = {}) {
  const enctype = options.enctype ?? 'multipart/form-data';
  const page = `<form method="post" enctype="${enctype}">${controls}<button>Send</button></form>`;
  const { url, outcomes } = await receiver({ page, ...options });
  const tab = await browser.newPage();
  await tab.goto(url);
  await fill(tab);
  await tab.click('button');
  return { heading: await tab.textContent('h1'), submission: outcomes[0] };
}

test("Chromium's uploads arrive with their names and bytes", async () => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const files = [
    { name: 'blåbær "日本語".txt', mimeType: 'text/plain', buffer: bytes },
    { name: 'empty', mimeType: 'text/plain', buffer: Buffer.alloc(0) },
  ];
  const controls = '<input type="file" name="fø" multiple><input type="file" name="untouched">';
  const { submission } = await submit(controls, (tab) => tab.setInputFiles('[multiple]', files));
  expect(submission).toMatchObject([
    ['fø', { filename: files[0].name, contentType: 'text/plain', charset: 'ISO-8859-1', digest: digest(bytes) }],
    ['fø', { filename: 'empty', content: { size: 0 } }],
    ['untouched', { filename: '', content: { size: 0 } }],
  ]);
});

test.each(['multipart/form-data', 'application/x-www-form-urlencoded'])(
  'a Latin-1 page loses no text (%s)',
  async (enctype) => {
    const text = 'å € 日本 😀 &#229;';
    const { submission } = await submit('<input name="a">', (tab) => tab.fill('input', text), {
      enctype,
      encoding: 'ISO-8859-1',
    });
    expect(submission).toEqual([['a', text]]);
  },
);

test.each([
  ['as it arrives', { fileBytes: 1024 }],
  ['by its Content-Length', { fileBytes: 1024, fields: 1 }],
])('Chromium shows the reply to an upload that is refused %s', async (_when, limits) => {
  const choose = (tab) =>
    tab.$eval('input', (input) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(10_000_000)], 'big'));
      input.files = transfer.files;
    });
  const { heading } = await submit('<input type="file" name="f">', choose, { limits });
  expect(heading).toContain('1 kB (limits.fileBytes)');
});
