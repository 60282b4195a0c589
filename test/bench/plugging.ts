import assert from 'node:assert/strict';
import { renderPart } from '../../lib/page/render.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';
import { median, round } from './measuring.js';

const gapsFor = (names) => unsafeXml(names.map((name) => `<i><[${name}]></i>`).join(''));
const valuesFor = (names) => Object.fromEntries(names.map((name) => [name, name]));

/** Each parses its templates, and gives the work to be timed. */
const ways = {
  'one plug at a time': (names) => {
    const form = gapsFor(names);
    return () => names.reduce((doc, name) => doc.plug({ [name]: name }), form);
  },
  'all at once': (names) => {
    const form = gapsFor(names);
    return () => form.plug(valuesFor(names));
  },
  'a template for each name': (names) => {
    const pieces = names.map((name) => gapsFor([name]));
    return () => xml`${pieces}`.plug(valuesFor(names));
  },
};

/** Gives a function that measures milliseconds of CPU time for plugging and writing one page. */
function timerFor(way, count) {
  const names = Array.from({ length: count }, (_, index) => `gap${index}`);
  const plug = ways[way](names);
  const write = () => renderPart(plug(), { doctype: 'html5', urlOf: String, assetUrl: String }, []);
  assert.ok(write() === names.map((name) => `<i>${name}</i>`).join(''), `${way} gave another page`);
  const pages = 64_000 / count;
  return () => {
    const before = process.cpuUsage();
    for (let page = 0; page < pages; page++) write();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / pages / 1000;
  };
}

/** Four times the gap names should take about four times as long. */
export function benchPlugging(rounds = 7) {
  return Object.keys(ways).map((way) => {
    const timers = [2000, 8000, 32_000].map((count) => timerFor(way, count));
    const samples = Array.from({ length: rounds }, () => timers.map((time) => time()));
    const [small, middle, large] = timers.map((_, index) => median(samples.map((sample) => sample[index])));
    return {
      way,
      '2,000 names, ms': round(small, 1),
      '8,000 against 2,000': round(middle / small, 1),
      '32,000 against 8,000': round(large / middle, 1),
    };
  });
}
