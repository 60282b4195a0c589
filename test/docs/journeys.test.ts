import { expect, test } from 'vitest';
import { read } from './markdown.js';

const squeezed = (code: string) => code.replace(/\s+/g, '');

test('the code in docs/journeys.md is the code that the browser tests run', () => {
  const tested = squeezed(read('test/journeys/patterns/journeys.ts'));
  const blocks = [...read('docs/journeys.md').matchAll(/```ts\n(.*?)```/gs)];
  const paragraphs = blocks.flatMap(([, code]) => code.split('\n\n'));
  expect(paragraphs).not.toEqual([]);
  expect(paragraphs.filter((code) => !tested.includes(squeezed(code)))).toEqual([]);
});
