import { visit } from 'jwig/testing';
import { expect, it, onTestFinished } from 'vitest';
import { councilWith } from './patterns/journeys.js';
import { kindsOfPage } from './patterns/pages.js';

async function begin(journey, { view, render }) {
  const outbox = [];
  const tab = await visit({ Council: councilWith(view, { outbox }) }, `/Council/${journey}`, { render });
  onTestFinished(() => tab.close());
  return { tab, outbox };
}
const answer = (tab, text) => tab.fill('Answer', text).click('Continue');
const stateOf = (tab) => [tab.document.title, ...tab.values('Answer')];

it.each(Object.keys(kindsOfPage))('jwig/testing has Back, Forward and a second tab, with %s', async (kind) => {
  const { tab } = await begin('Permit', kindsOfPage[kind]);
  await expect(tab.back()).rejects.toThrow('no page to go back to');
  const other = await tab.newTab(tab.url);
  await answer(await answer(tab, 'Ann'), 'own');
  await answer(other, 'Bo');

  await tab.reload();
  expect(stateOf(await tab.back())).toEqual(['Do you own or rent?', 'own']);
  expect(stateOf(await tab.back())).toEqual(['Your name', 'Bo']);
  await answer(await tab.forward(), 'rent');
  expect(stateOf(tab)).toEqual(['Your landlord', '']);
  await expect(tab.forward()).rejects.toThrow('no page to go forward to');
});

it('Back shows what was typed on a page that may be stored, and sends no POST again', async () => {
  const requests = [];
  const tab = await visit((req, res) => {
    requests.push(req.method);
    res.setHeader('Content-Type', 'text/html');
    if (req.method === 'POST') res.setHeader('Cache-Control', 'no-store');
    res.end('<form method="post"><input name="a"><button>Go</button></form>');
  }, '/');
  await tab.fill('a', 'typed').click('Go');
  expect((await tab.back()).values('a')).toEqual(['typed']);
  await tab.forward();
  expect(requests).toEqual(['GET', 'POST']);
});
