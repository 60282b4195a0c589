import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchChromium } from '../../support/chromium.js';
import { sample } from '../../support/matrix.js';
import { kindsOfPage } from './pages.js';
import { startSite } from './site.js';

let browser;
beforeAll(async () => (browser = await launchChromium()) && undefined, 60_000);
afterAll(() => browser.close());

async function newBrowser() {
  const context = await browser.newContext({ javaScriptEnabled: false });
  onTestFinished(() => context.close());
  return async (url) => {
    const tab = await context.newPage();
    await tab.goto(url);
    return tab;
  };
}

/** By the keyboard, which spares the waits for a pointer's target to stand still. */
const press = (tab, name, row = '') =>
  Promise.all([
    tab.waitForEvent('load'),
    tab
      .locator(row ? 'li' : 'body', { hasText: row })
      .locator('a, button', { hasText: name })
      .press('Enter'),
  ]);

async function answer(tab, ...texts) {
  for (const text of texts) {
    await tab.fill('[name=answer]', text);
    await press(tab, 'Continue');
  }
}

async function upload(tab, name) {
  await tab.setInputFiles('[name=payslip]', { name, mimeType: 'text/plain', buffer: Buffer.from(`text of ${name}`) });
  await press(tab, 'Continue');
}

const question = async (tab) => [await tab.title(), await tab.inputValue('[name=answer]')];
const rows = async (tab) => (await tab.locator('li').allInnerTexts()).map((row) => row.replace(/ Change.*/, ''));
const text = (tab) => tab.innerText('body');

describe.each(sample(Object.keys(kindsOfPage), 0))(
  'with %s, on two nodes and with scripts off',
  { timeout: 120_000 },
  (kind) => {
    async function begin(journey) {
      const site = await startSite(kindsOfPage[kind]);
      const openTab = await newBrowser();
      return { ...site, openTab, tab: await openTab(`${site.url}/Council/${journey}`) };
    }

    it('check your answers', async () => {
      const { tab, openTab, outbox } = await begin('Permit');
      await answer(tab, 'Ann', 'own');
      await tab.goBack();
      await tab.goBack();
      expect(await question(tab)).toEqual(['Your name', 'Ann']);
      await tab.goForward();
      expect(await question(tab)).toEqual(['Do you own or rent?', 'own']);
      await answer(tab, 'own', 'van');
      const other = await openTab(tab.url());

      await press(tab, 'Change', 'own');
      await answer(tab, 'rent');
      expect(await question(tab)).toEqual(['Your landlord', '']);
      await answer(tab, 'Lou');
      expect(await rows(tab)).toEqual(['Ann', 'rent', 'Lou', 'van']);
      await press(other, 'Continue');
      expect([await text(other), outbox]).toEqual([expect.stringContaining('out of date'), []]);

      await other.goBack();
      await press(other, 'Change', 'rent');
      await answer(other, 'own');
      expect(await rows(other)).toEqual(['Ann', 'own', 'van']);
      await press(other, 'Continue');
      await other.goBack();
      expect(await text(other)).toMatch(/can no longer be changed.*How did we do/s);
      expect(outbox).toEqual([{ name: 'Ann', home: 'own', car: 'van' }]);
    });

    it('add another', async () => {
      const { tab, openTab, outbox } = await begin('Household');
      await press(tab, 'Add');
      await answer(tab, 'Ann', 'peanuts');
      await tab.goBack();
      const other = await openTab(tab.url());
      await tab.goForward();
      await press(tab, 'Add');
      await answer(tab, 'Bo', 'nothing');
      await press(tab, 'Remove', 'Ann');
      await answer(other, 'milk');
      expect(await text(other)).toContain('out of date');

      await press(tab, 'Add');
      expect(await question(tab)).toEqual(['Their name', '']);
      await answer(tab, 'Cy', 'eggs');
      await press(tab, 'Change', 'Bo');
      await answer(tab, 'Bob');
      expect(await question(tab)).toEqual(['What is Bob allergic to?', 'nothing']);
      await answer(tab, 'cats');
      await press(tab, 'Continue');
      expect(outbox).toEqual([['Bob: cats', 'Cy: eggs']]);
    });

    it('a task list, with an upload that is replaced and removed', async () => {
      const { tab, openTab, outbox } = await begin('Grant');
      const other = await openTab(tab.url());
      await press(tab, 'proof');
      await upload(tab, 'may.txt');
      await press(other, 'work');
      await answer(other, 'cook');
      await press(tab, 'you');
      await answer(tab, 'Ann');
      await tab.goBack();
      await tab.goBack();
      expect(await rows(tab)).toEqual(['you inProgress', 'work done', 'proof done']);
      await press(tab, 'Continue');
      expect(await text(tab)).toContain('Finish every task first.');

      await press(tab, 'you');
      await answer(tab, '15');
      expect(await rows(tab)).toEqual(['you done', 'work inProgress', 'proof done']);
      await press(tab, 'work');
      await answer(tab, 'Mum');
      await press(tab, 'proof');
      expect(await text(tab)).toContain('Attached: may.txt');
      await upload(tab, 'june.txt');
      await tab.goBack();
      await tab.getByLabel('Remove june.txt').press('Space');
      await press(tab, 'Continue');
      await press(tab, 'Continue');
      expect(outbox).toEqual([[{ name: 'Ann', age: 15 }, ['cook', 'Mum'], undefined]]);
    });

    it('save, and come back 28 days later, in another browser, after a deploy', async () => {
      const { tab, url, openTab, outbox, deploy, passDays } = await begin('Grant');
      await press(tab, 'you');
      await answer(tab, 'Ann', '30');
      await press(tab, 'proof');
      await upload(tab, 'may.txt');
      await press(tab, 'Save');
      await answer(tab, 'ann@example.com');
      await press(tab, 'you');
      await answer(tab, 'Anne', '30');
      const unsaved = await openTab(`${url}/Council/Permit`);

      await passDays(28);
      await deploy({ asksForPhone: true });
      expect((await unsaved.reload()).status()).toBe(410);
      const later = await (await newBrowser())(outbox[0].link);
      expect(await rows(later)).toEqual(['you inProgress', 'work notStarted', 'proof done']);
      await press(later, 'you');
      expect(await question(later)).toEqual(['Your phone', '']);
      await answer(later, '555');
      expect(await question(later)).toEqual(['Your age', '30']);
      await answer(later, '31');
      await press(later, 'work');
      await answer(later, 'cook');
      await press(later, 'Continue');
      expect(outbox).toEqual([
        { to: 'ann@example.com', link: expect.any(String) },
        [{ name: 'Anne', age: 31 }, ['cook'], 'text of may.txt'],
      ]);
    });
  },
);
