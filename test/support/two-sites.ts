import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { listen } from './app.js';
import { launchChromium } from './chromium.js';

/** One Chromium for the file. Gives a function that opens a tab with cookies of its own. */
export function useChromium() {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());
  return async (options) => {
    const context = await browser.newContext(options);
    onTestFinished(() => context.close());
    context.setDefaultTimeout(15_000);
    return context.newPage();
  };
}

/** Served as `localhost`, which to a browser is another site than 127.0.0.1. */
export async function listenElsewhere(listener) {
  return (await listen(listener)).replace('127.0.0.1', 'localhost');
}

export const heading = (tab, name) => tab.getByRole('heading', { name }).waitFor();
export const press = (tab, name) => tab.getByRole('button', { name }).click();
export const follow = (tab, name) => tab.getByRole('link', { name }).click();
