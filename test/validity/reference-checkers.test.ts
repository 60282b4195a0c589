import { expect, test } from 'vitest';
import { CASES, pageWith } from './cases.js';
import { compare } from './compare.js';
import { generatePages } from './generate.js';

const count = Number(process.env.VALIDITY_PAGES ?? 400);
const seed = Number(process.env.VALIDITY_SEED ?? 1);

test.each([
  ['xhtml1', 'xmllint'],
  ['html5', 'the Nu checker'],
])(
  '%s agrees with %s, but for the deliberate differences',
  async (doctype) => {
    const written = CASES[doctype].map(([body]) => pageWith(body));
    const verdicts = await compare([...written, ...generatePages(doctype, count, seed)], doctype);
    const generated = verdicts.slice(written.length);
    const share = (outcome) => generated.filter((verdict) => verdict.outcome === outcome).length;
    if (process.env.VALIDITY_PAGES)
      console.log(
        doctype,
        ['valid', 'invalid', 'deliberate'].map((one) => `${share(one)} ${one}`),
      );

    expect(verdicts.slice(0, written.length).filter(({ outcome }) => !outcome.endsWith('valid'))).toEqual([]);
    expect(generated.filter(({ outcome }) => outcome === 'disagreement')).toEqual([]);
    expect(share('valid')).toBeGreaterThan(count * 0.45);
    expect(share('invalid')).toBeGreaterThan(count * 0.2);
  },
  300_000,
);
