import helmet from 'helmet';
import { Session, xml } from 'jwig';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { Guess } from '../../examples/guess.js';
import { Upload } from '../../examples/upload.js';
import { html, serveServices, serveThread } from '../support/app.js';
import { launchChromium } from '../support/chromium.js';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

async function newTab(url) {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const tab = await context.newPage();
  await tab.goto(url);
  return tab;
}

const press = (tab, selector, options) => Promise.all([tab.waitForEvent('load'), tab.click(selector, options)]);
const textOf = (tab) => tab.innerText('body');

it('a guessing game never resubmits, and carries on in a second browser', async () => {
  let posts = 0;
  const before = [helmet(), (req, res, next) => ((posts += req.method === 'POST'), next())];
  const { url } = await serveServices([Guess], { before });
  let tab = await newTab(`${url}/Guess/HighScore`);
  await press(tab, 'a[href="/Guess/Play"]');
  const sessionUrl = tab.url();

  let [guesses, low, high] = [0, 1, 100];
  async function guessOnce() {
    const guess = Math.floor((low + high) / 2);
    await tab.fill('[name=guess]', String(guess));
    await press(tab, 'button');
    guesses++;
    if ((await textOf(tab)).includes('too low')) low = guess + 1;
    else high = guess - 1;
  }

  await guessOnce();
  const shown = await textOf(tab);
  await tab.reload();
  await tab.goBack();
  await tab.goForward();
  expect([await textOf(tab), posts]).toEqual([shown, 1]);
  tab = await newTab(sessionUrl);
  expect([await textOf(tab), await tab.context().cookies()]).toEqual([shown, []]);

  while (await tab.isVisible('[name=guess]')) await guessOnce();
  await tab.fill('[name=name]', 'Åse <b>');
  await press(tab, 'button');
  expect([tab.url(), posts]).toEqual([sessionUrl, guesses + 1]);
  await press(tab, 'a[href="/Guess/HighScore"]');
  expect(await textOf(tab)).toContain(`Åse <b> holds the record, with ${guesses}`);
});

it('an upload arrives whole', async () => {
  const tab = await newTab(`${(await serveServices([Upload], { before: [helmet()] })).url}/Upload/Inspect`);
  await tab.setInputFiles('[type=file]', {
    name: 'blåbær "日本語".txt',
    mimeType: 'text/plain',
    buffer: Buffer.from('abc'),
  });
  await press(tab, 'button');
  expect(await textOf(tab)).toContain('blåbær "日本語".txt');
  expect(await textOf(tab)).toContain('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad');
});

it("an image button and a submit anchor say what was pressed, under helmet's policy", async () => {
  const square = `data:image/svg+xml,${encodeURIComponent('<svg xmlns="http://www.w3.org/2000/svg" width="50" height="50"/>')}`;
  class T extends Session {
    *main() {
      for (let pressed = ''; ;) {
        const form = yield* this.show(
          html(xml`<p>${pressed}</p><form><input type="image" name="map" alt="Map" src=${square}/>
            <a submit="onward" status="Go on">Onward</a></form>`),
        );
        pressed = ['submit', 'submit.x', 'submit.y'].map((name) => form.receive(name)).join(' ');
      }
    }
  }
  const tab = await newTab((await serveThread(T, { before: [helmet()] })).start);
  await press(tab, '[type=image]', { position: { x: 12, y: 34 } });
  expect(await tab.innerText('p')).toBe('map 12 34');
  await press(tab, 'a');
  expect(await tab.innerText('p')).toBe('onward -1 -1');
});
