import { expect, test } from 'vitest';
import { nuErrors, xmllintErrors } from '../validity/checkers.js';
import { file, show } from './support.js';

const body = `<form><p><label>Name <input name="user[name]"/></label></p>
  <fieldset><legend>Size</legend><input type="radio" name="size" id="s" value="s"/><label for="s">Small</label></fieldset>
  <p><select name="colour"><option>red</option></select><input type="file" name="cv"/></p></form>`;
const rules = `<constraint field="user[name]" error="]]&gt; &amp; &lt;/script> &lt;!--"><const value="x"/></constraint>
  <constraint field="size"><anything/></constraint><constraint field="colour"><empty/></constraint>
  <constraint><equal field="size" value="s"/></constraint><init field="user[name]" value="Ann"/>`;

test.each([
  ['xhtml1', xmllintErrors],
  ['html5', nuErrors],
])('a fresh and a refused page are valid %s', async (doctype, errorsOf) => {
  const page = await show(body, { doctype, rules });
  const refused = await page.refill([
    ['user[name]', '<\0&'],
    ['colour', 'red'],
    ['cv', file('cv.pdf')],
  ]);
  expect(refused.match(/jwig-error|"jwig-attached"|jwig-blank/g)).toHaveLength(6);
  expect(await errorsOf([page.html, refused])).toEqual([[], []]);
});
