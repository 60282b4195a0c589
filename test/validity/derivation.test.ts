import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { deriveXhtmlRules, DTD_PATH, OUTPUT_PATH } from '../../scripts/derive-xhtml-rules.js';

const dtd = readFileSync(DTD_PATH, 'utf8');

test('the checked-in tables are what the script derives from the DTD', () => {
  expect(readFileSync(OUTPUT_PATH, 'utf8')).toBe(deriveXhtmlRules(dtd));
});

test.each([
  ['an entity that is not declared', dtd.replace('<!ELEMENT p %Inline;>', '<!ELEMENT p %Other;>'), '%Other;'],
  ['an attribute type that it does not know', dtd.replace('IDREFS', 'ENTITIES'), 'Cannot read the attribute'],
])('the script stops at %s', (_, text, message) => {
  expect(() => deriveXhtmlRules(text)).toThrow(message);
});
