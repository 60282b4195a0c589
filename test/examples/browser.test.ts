import axe from 'axe-core';
import { expect, it, onTestFinished } from 'vitest';
import { createApp } from '../../examples/app.js';
import { standInGateway } from '../../examples/checkout/stand-in-gateway.js';
import { listen } from '../support/app.js';
import { launchChromium } from '../support/chromium.js';

it('the checkout works in Chromium, fits a phone, and passes axe', async () => {
  const { app, close } = createApp({ gateway: standInGateway(1.5) });
  onTestFinished(close);
  const url = await listen(app);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 320, height: 640 }, colorScheme: 'dark' });

  async function expectSound(title) {
    await page.getByRole('heading', { name: title }).waitFor();
    await page.waitForLoadState();
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate('axe.run({ iframes: false })');
    const overflow = await page.evaluate('document.documentElement.scrollWidth - innerWidth');
    expect([title, violations.map(({ id }) => id), overflow]).toEqual([title, [], 0]);
  }

  await page.goto(`${url}/?example=Checkout`);
  await expectSound('jwig examples');
  await page.getByText('Open it on its own').click();
  await expectSound('Choose a seat');
  await page.getByLabel('B3').check();
  await page.getByText('Continue').click();
  await page.getByLabel('Full name').fill('Ann Lee');
  await page.getByLabel('Email').fill('a.rather.long.address.for.a.phone@example.org');
  await page.getByLabel('Standard').check();
  await expectSound('Your details');
  await page.getByLabel('Email').press('Enter');
  await expectSound('Check your answers');
  await page.getByText('Pay €40').click();
  await expectSound('Enjoy the show');
});
