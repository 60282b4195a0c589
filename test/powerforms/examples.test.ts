import { describe, expect, test } from 'vitest';
import { PowerFreebie } from '../../examples/freebie.js';
import { Phone } from '../../examples/phone.js';
import { send, useSite, violations } from './browser-support.js';

const open = useSite({ PowerFreebie, Phone }, { doctype: 'html5', validateXhtml: true });

describe.each([true, false])('with scripts %s', (scripts) => {
  const submitRefused = (page) => (scripts ? page.click('button') : send(page));

  test('PowerFreebie takes 1 to 5 and nothing else', async () => {
    const page = await open('/PowerFreebie/HowMany', scripts);
    const [start, url] = [new URL('/PowerFreebie/HowMany', page.url()).href, page.url()];
    expect(await violations(page, scripts)).toEqual([]);
    for (const amount of ['', '0', '6', '05', '1.5', 'two']) {
      await page.fill('input', amount);
      await submitRefused(page);
      const hint = amount === '05' ? '. Leave out any zero at the start' : '';
      expect(await page.textContent('.jwig-error')).toBe(`Enter a whole number from 1 to 5${hint}`);
      expect([page.url(), await page.inputValue('input')]).toEqual([url, amount]);
    }
    expect(await page.locator('.jwig-summary').count()).toBe(scripts ? 0 : 1);
    expect(await violations(page, scripts)).toEqual([]);

    for (const amount of ['1', '2', '3', '4', '5']) {
      await page.fill('input', amount);
      await send(page);
      expect(await page.textContent('main')).toContain(`You will receive ${amount} k00l`);
      await page.goto(start);
    }
  });

  test('the country decides the phone format, and one answer unlocks another question', async () => {
    const page = await open('/Phone/Contact', scripts);
    expect(await violations(page, scripts)).toEqual([]);
    expect(await page.isDisabled('[value=morning]')).toBe(scripts);

    await page.selectOption('#country', 'us');
    await page.fill('#phone', '12345678');
    await page.check('[value=yes]');
    await submitRefused(page);
    expect(await page.locator('.jwig-error').allTextContents()).toEqual([
      expect.stringContaining('a US number'),
      'Choose an option',
    ]);
    expect(await violations(page, scripts)).toEqual([]);

    await page.selectOption('#country', 'dk');
    await page.check('[value=evening]');
    await send(page);
    expect(await page.textContent('main')).toContain('We will call 12345678 in the evening.');
  });

  test('an answer that is locked again is released', async () => {
    const page = await open('/Phone/Contact', scripts);
    await page.fill('#phone', '12345678');
    for (const value of ['yes', 'morning', 'no']) await page.check(`[value=${value}]`);
    if (!scripts) await send(page);
    expect(await page.isChecked('[value=morning]')).toBe(false);
    await send(page);
    expect(await page.textContent('main')).toContain('We will not call you.');
  });
});

test('the status follows the typing, separators are added, and a refusal takes the focus', async () => {
  const page = await open('/Phone/Contact');
  const state = async () => [await page.inputValue('#phone'), await page.getAttribute('.jwig-status', 'title')];
  await page.selectOption('#country', 'us');
  await page.locator('#phone').pressSequentially('202');
  expect(await state()).toEqual(['202-', 'Incomplete']);
  await page.keyboard.press('Backspace');
  expect(await state()).toEqual(['202', 'Incomplete']);
  await page.keyboard.type('-555-0100');
  expect(await state()).toEqual(['202-555-0100', 'Valid']);
  await page.keyboard.type('x');
  expect(await state()).toEqual(['202-555-0100x', 'Not valid']);
  await page.click('button');
  expect(await page.locator(':focus').getAttribute('id')).toBe('phone');
});
