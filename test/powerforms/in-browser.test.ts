import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { Service, Session, unsafeXml, xml } from 'jwig';
import { send, useSite } from './browser-support.js';
import { powerforms, show } from './support.js';

let scene;
class Show extends Session {
  *main() {
    const { body, rules, ...options } = scene;
    const doc = xml`<html><head><title>Test</title></head><body><form>${unsafeXml(body)}</form></body></html>`;
    const form = yield* this.show(doc, { powerforms: rules && powerforms(rules), ...options });
    const upload = form.skipped ? undefined : form.files('upload')[0];
    return xml`<html><head><title>Done</title></head><body>${form.receive('submit')} ${upload?.filename}</body></html>`;
  }
}
class Test extends Service {
  static threads = { Show };
}
const visit = useSite({ Test });

function open(body, options, scripts) {
  scene = { body, ...options };
  return visit('/Test/Show', scripts);
}

const digits = '<regexp pattern="[0-9]{3}"/>';
const when = (condition, yes, no) => `<if>${condition}<then>${yes}</then><else>${no}</else></if>`;

test('a select whose choice is released picks no other', async () => {
  const rules = `<constraint field="s">${when('<equal field="t" value=""/>', '<anything/>', '<const value="b"/>')}</constraint>`;
  const page = await open(
    '<input name="t"/><select name="s"><option>a</option><option>b</option><option disabled="">c</option></select>',
    { rules },
  );
  const state = () =>
    page.$eval('select', ({ selectedIndex, options }) => [
      selectedIndex,
      ...[...options].map(({ disabled }) => disabled),
    ]);
  await page.fill('input', 'x');
  expect(await state()).toEqual([-1, true, false, true]);
  await page.fill('input', '');
  expect(await state()).toEqual([-1, false, false, true]);
});

test('help shows on focus, a warning while incomplete, and the error when refused', async () => {
  const rules = `<constraint field="elements" help="Help" warning="Warning" error="Error">${digits}</constraint>`;
  const page = await open('<input name="elements"/><button name="go">Go</button>', { rules });
  const note = () => page.textContent('span.jwig-message');
  expect(await note()).toBe('');
  await page.focus('input');
  await expect.poll(note, { timeout: 20_000 }).toBe('Help');
  await page.keyboard.type('1');
  expect(await note()).toBe('Warning');
  await page.keyboard.press('Enter');
  expect(await note()).toBe('Error');
  await page.keyboard.type('23');
  expect(await note()).toBe('Help');
  // The help goes with the focus, which must not move the button away in the middle of a slow click.
  await Promise.all([page.waitForEvent('load'), page.click('button', { delay: 150 })]);
  expect(await page.title()).toBe('Done');
});

test('images replace the indicators, and completion may wait for a click', async () => {
  const rules = `<status yellow="/yellow.svg" green="/green.svg"/><autocomplete constraint="c" image="/go.svg" na="/na.svg"/>
    <constraint id="c" field="a"><regexp pattern="north|south"/></constraint>`;
  const page = await open('<input name="a"/>', { rules });
  const images = () => page.$$eval('img', (found) => found.map((image) => image.getAttribute('src')));
  expect(await images()).toEqual(['/na.svg', '/yellow.svg']);
  await page.fill('input', 'n');
  expect([await page.inputValue('input'), ...(await images())]).toEqual(['n', '/go.svg', '/yellow.svg']);
  await page.click('.jwig-complete');
  expect([await page.inputValue('input'), ...(await images())]).toEqual(['north', '/na.svg', '/green.svg']);
});

test.each([
  ['a', 'draft'],
  ['[formnovalidate]', 'back'],
])('the pressed button decides what is required: %s', async (selector, name) => {
  const rules = `<status type="none"/><constraint>${when('<equal field="submit" value="draft"/>', '<ignore/>', '<equal field="a" value="x"/>')}</constraint>`;
  const body =
    '<input name="a"/><button name="go">Go</button><a submit="draft">Draft</a><button name="back" formnovalidate="">Back</button>';
  const page = await open(body, { rules });
  await page.click('[name=go]');
  expect(await page.textContent(':focus')).toBe('These answers do not go together');
  await send(page, selector);
  expect(await page.textContent('body')).toContain(name);
});

test.each([true, false])('an upload is kept while another field is corrected, with scripts %s', async (scripts) => {
  const rules = '<constraint field="upload"><regexp pattern="@\\.txt"/></constraint>';
  const body = '<input name="a"/><input type="file" name="upload" required=""/><button name="go">Go</button>';
  const page = await open(body, { rules, schema: z.object({ a: z.literal('x', 'Say x') }) }, scripts);
  await page.setInputFiles('[type=file]', { name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('hello') });
  await send(page);
  expect(await page.locator('.jwig-error, .jwig-attached').allTextContents()).toEqual([
    'Say x',
    'Attached: notes.txt',
    ' Remove notes.txt',
  ]);
  await page.fill('[name=a]', 'x');
  expect(await page.locator('.jwig-error').count()).toBe(scripts ? 0 : 1);
  await send(page);
  expect(await page.textContent('body')).toContain('go notes.txt');
});

test('browser and server give the same verdict', async () => {
  const boxes = (type, name) =>
    ['x', 'y'].map((value) => `<input type="${type}" name="${name}" value="${value}"/>`).join('');
  const body = `<textarea name="t"></textarea>${boxes('radio', 'r')}${boxes('checkbox', 'c')}
    <select name="s"><option value="">-</option><option>x</option><option>y</option></select><button name="go">Go</button>`;
  const field = fc.constantFrom('t', 'r', 'c', 's');
  const regexp = fc.constantFrom('x', 'y?', '.', '@', '#').map((pattern) => `<regexp pattern="${pattern}"/>`);
  const comparison = fc.oneof(
    fc
      .tuple(fc.constantFrom('match', 'matchall'), field, regexp)
      .map(([tag, name, inner]) => `<${tag} field="${name}">${inner}</${tag}>`),
    fc
      .tuple(fc.constantFrom('equal value="x"', 'equal', 'less-than type="string"'), field)
      .map(([tag, name]) => `<${tag} field="${name}"/>`),
    fc.constant('<count number="1"/>'),
  );
  const expression = fc.oneof(
    comparison,
    comparison.map((inner) => `<not>${inner}</not>`),
  );
  const rule = fc.oneof(
    regexp,
    expression,
    fc.tuple(expression, regexp, regexp).map((parts) => when(...parts)),
  );
  const constraint = fc.tuple(field, rule).map(([name, inner]) => `<constraint field="${name}">${inner}</constraint>`);
  const state = fc.record({
    text: fc.constantFrom('', 'x', 'y', '\n'),
    checked: fc.subarray([0, 1, 2, 3]),
    option: fc.nat(2),
  });

  const page = await open(body, {});
  const start = new URL('/Test/Show', page.url()).href;
  const verdicts = new Set();
  for (const [seed, constraints] of fc
    .sample(fc.array(constraint, { minLength: 2, maxLength: 3 }), { seed: 5, numRuns: 12 })
    .entries()) {
    scene = { body, rules: constraints.join('') };
    await page.goto(start);
    const outcomes = await page.$eval('form', submitEach, fc.sample(state, { seed, numRuns: 25 }));
    const server = await show(body, scene);
    for (const { sent, accepted } of outcomes) {
      expect(await server.accepts(sent), `${scene.rules} ${JSON.stringify(sent)}`).toBe(accepted);
      verdicts.add(accepted);
    }
  }
  expect(verdicts.size).toBe(2);
});

function submitEach(form, states) {
  let accepted;
  form.addEventListener('submit', (event) => {
    accepted = true;
    event.preventDefault();
  });
  return states.map(({ text, checked, option }) => {
    form.t.value = text;
    form.s.selectedIndex = option;
    form.querySelectorAll('input').forEach((box, index) => (box.checked = checked.includes(index)));
    form.t.dispatchEvent(new Event('input', { bubbles: true }));
    accepted = false;
    form.requestSubmit(form.go);
    return {
      accepted,
      sent: [...new FormData(form, form.go)].map(([name, value]) => [name, value.replace('\n', '\r\n')]),
    };
  });
}

const numbers = [
  '',
  '0',
  '3',
  '-3',
  '0.3',
  '.5',
  '1.0000000001',
  '1.001',
  '1e2',
  '1e400',
  '+1',
  '0x1',
  '1,5',
  ' 1',
  '123456789.1',
];
const dates = [
  '2024-02-29',
  '2023-02-29',
  '2024-03-01',
  '2024-13-01',
  '2024-2-1',
  '0000-01-01',
  '0099-01-01',
  '12345-01-01',
  '275761-01-01',
];
const declared = [
  [
    [
      'type="number"',
      'type="number" min="0" max="3" required=""',
      'type="number" step="0.1"',
      'type="number" step="any" min="x"',
      'type="number" step="2" value="1"',
      'type="number" step="-1" min="0.5"',
    ],
    numbers,
  ],
  [
    [
      'type="date"',
      'type="date" min="2024-03-01"',
      'type="date" max="2024-02-29"',
      'type="date" step="7" min="2024-02-22"',
      'type="date" step="2"',
    ],
    dates,
  ],
  [
    ['type="time"', 'type="time" min="22:00" max="06:00"', 'type="time" step="0.5"'],
    ['23:00', '12:00', '24:00', '01:00:30', '01:00:30.5', '1:00'],
  ],
  [
    ['type="week"', 'type="week" step="2"'],
    ['2020-W53', '2021-W53', '2021-W01', '2021-W02', '2021-W00'],
  ],
  [
    ['type="month"', 'type="month" step="3" max="2024-06"'],
    ['2024-04', '2024-05', '2024-07', '2024-13'],
  ],
  [
    ['type="datetime-local" min="2024-01-01T12:00"'],
    ['2024-01-01T12:00', '2024-01-01T11:59', '2024-01-02T00:00:01', '2024-01-02'],
  ],
  [
    ['type="email"', 'type="email" multiple="" pattern="a.*"'],
    ['a@b', 'a.+b@c.d', 'a@b,a@c', 'a@b,c@d', 'a@b,', 'a@-b', 'a@b..c', 'a b@c', 'é@b', '@b', `a@${'b'.repeat(64)}`],
  ],
  [
    ['type="url"'],
    [
      'https://example.com/a b',
      'mailto:a',
      'example.com',
      '//example.com',
      'http://',
      'http://[::1]:80',
      'http://a:99999',
      'https://æ.example',
    ],
  ],
  [
    [
      'a|b',
      '.',
      '\\w+',
      '[\\p{L}--[a-z]]+',
      '[a-z-]',
      'a)(b',
      '(?=.*\\d).{2,}',
      '(.)\\1',
      '[\\q{ab|c}]',
      '\\bab',
      '^a$|^$',
      '(?:[^b]b)+',
      '',
      'a/b',
    ].map((pattern) => `pattern="${pattern}"`),
    ['', 'a', 'ab', 'aa', 'a1', 'É', '😀', 'a/b'],
  ],
];

test("what a page declares gets Chromium's own verdict", async () => {
  const page = await open('<input name="a"/>', {});
  const disagreements = [];
  for (const [controls, values] of declared) {
    for (const attributes of controls) {
      const control = `<input name="a" ${attributes}/>`;
      const valid = await page.$eval(
        'form',
        (form, [control, values]) => {
          form.innerHTML = control;
          // A value that the control will not even hold is one that it could never send.
          return values.map((value) => Object.assign(form.a, { value }).value === value && form.checkValidity());
        },
        [control, values],
      );
      const server = await show(control);
      for (const [index, value] of values.entries()) {
        if ((await server.accepts([['a', value]])) !== valid[index])
          disagreements.push(`${attributes}: ${value} is ${valid[index]}`);
      }
    }
  }
  expect(disagreements).toEqual([]);
});

test('the script names a slip, lets <empty/> pass, and counts a removed upload as gone', async () => {
  const rules = `<constraint field="n">${digits}</constraint><constraint field="spouse"><empty/></constraint>
    <constraint field="upload"><regexp pattern="@\\.txt"/></constraint>`;
  const body = '<input name="n"/><input name="spouse"/><input type="file" name="upload"/><button>Go</button>';
  const page = await open(body, { rules, check: () => ({ '': 'Not yet' }), messages: { otherDigits: 'Brug 0-9' } });
  const errors = () => page.locator('span.jwig-error').allTextContents();
  await page.setInputFiles('[name=upload]', { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') });
  await page.fill('[name=n]', '١٢٣ ');
  await page.click('button');
  expect(await errors()).toEqual(['Enter 3 digits. Brug 0-9. Remove any space at the start or the end']);
  await page.fill('[name=n]', '123');
  await send(page);
  await page.check('[name=jwig-remove]');
  await page.click('button');
  expect([await errors(), await page.locator('.jwig-attached').count()]).toEqual([
    ['Choose a file of the expected kind'],
    2,
  ]);
});
