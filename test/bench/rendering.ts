import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const thisFile = fileURLToPath(import.meta.url);
const title = 'Orders & returns';
const head = '<tr><th>No.</th><th>Customer</th><th>Note</th><th>Total</th></tr>';
const pageStart = '<html xmlns="http://www.w3.org/1999/xhtml"><head><meta charset="UTF-8" />';

function makeOrders(count) {
  return Array.from({ length: count }, (_, index) => ({
    id: 1000 + index,
    name: index % 4 === 0 ? `Smith & Sons "${index}"` : `Customer number ${index}`,
    note: index % 3 === 0 ? `Deliver <before> noon, gate ${index}` : `Leave the parcel at door ${index}`,
    total: (index * 3.17).toFixed(2),
    url: `/orders?id=${1000 + index}&view=full`,
  }));
}

async function loadJwig() {
  const { xml } = await import('../../lib/xml/xml.js');
  const { renderPage } = await import('../../lib/page/render.js');
  const settings = { doctype: 'html5', urlOf: String, assetUrl: String };
  const wrap = xml`<html><head><title><[title]></title></head><body><table><thead><tr><th>No.</th><th>Customer</th><th>Note</th><th>Total</th></tr></thead><tbody><[rows]></tbody></table></body></html>`;
  return { xml, wrap, render: (doc) => renderPage(doc, settings).html };
}

const around = (titleMarkup, rows) =>
  `<!DOCTYPE html>\n${pageStart}<title>${titleMarkup}</title></head><body><table><thead>${head}</thead><tbody>${rows}</tbody></table></body></html>`;

/** Each gives a function from orders to a page. */
const contenders = {
  'string loop': async () => {
    const references = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
    const escape = (text) => (/[&<>"]/.test(text) ? text.replace(/[&<>"]/g, (found) => references[found]) : text);
    return (orders) => {
      let rows = '';
      for (const { id, url, name, note, total } of orders) {
        rows += `<tr><td>${id}</td><td><a href="${escape(url)}">${escape(name)}</a></td><td>${escape(note)}</td><td>${escape(total)}</td></tr>`;
      }
      return around(escape(title), rows);
    };
  },
  Eta: async () => {
    const eta = new (await import('eta')).Eta({ autoTrim: false });
    const template = eta.compile(
      around(
        '<%= it.title %>',
        '<% for (const o of it.orders) { %><tr><td><%= o.id %></td><td><a href="<%= o.url %>"><%= o.name %></a></td><td><%= o.note %></td><td><%= o.total %></td></tr><% } %>',
      ),
    );
    return (orders) => eta.render(template, { title, orders });
  },
  Handlebars: async () => {
    const template = (await import('handlebars')).default.compile(
      around(
        '{{title}}',
        '{{#each orders}}<tr><td>{{id}}</td><td><a href="{{url}}">{{name}}</a></td><td>{{note}}</td><td>{{total}}</td></tr>{{/each}}',
      ),
    );
    return (orders) => template({ title, orders });
  },
  'jwig, interpolated': async () => {
    const { xml, wrap, render } = await loadJwig();
    const row = (o) =>
      xml`<tr><td>${o.id}</td><td><a href=${o.url}>${o.name}</a></td><td>${o.note}</td><td>${o.total}</td></tr>`;
    return (orders) => render(wrap.plug({ title, rows: orders.map(row) }));
  },
  'jwig, plugged': async () => {
    const { xml, wrap, render } = await loadJwig();
    const row = xml`<tr><td><[id]></td><td><a href=[url]><[name]></a></td><td><[note]></td><td><[total]></td></tr><[rows]>`;
    return (orders) => {
      let page = wrap.plug({ title });
      for (const { id, url, name, note, total } of orders) {
        page = page.plug({ rows: row.plug({ id, url, name, note, total }) });
      }
      return render(page);
    };
  },
};

/** The contenders differ in which harmless characters they escape. */
const normalise = (html) => html.replaceAll('&quot;', '"').replaceAll('&#x3D;', '=');

/** Microseconds of CPU time for one page, to bytes. CPU time is steadier than the clock on a busy machine. */
async function measure(name, rowCount) {
  const render = await contenders[name]();
  const orders = makeOrders(rowCount);
  const expected = (await contenders['string loop']())(orders);
  assert.ok(normalise(render(orders)) === normalise(expected), `${name} gave another page`);

  function time(pages) {
    const before = process.cpuUsage();
    for (let page = 0; page < pages; page++) Buffer.from(render(orders));
    const { user, system } = process.cpuUsage(before);
    return (user + system) / pages;
  }
  time(200_000 / rowCount);
  return time(400_000 / rowCount);
}

function measureApart(name, rowCount) {
  const env = { ...process.env, NODE_ENV: 'production' };
  const command = ['--import', 'tsx', thisFile, name, String(rowCount)];
  return Number(execFileSync(process.execPath, command, { env, encoding: 'utf8' }));
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

const cases = [
  { contender: 'string loop', rows: 200 },
  { contender: 'Eta', rows: 200 },
  { contender: 'Handlebars', rows: 200 },
  { contender: 'jwig, interpolated', rows: 200, against: 'Eta', target: 1 },
  { contender: 'jwig, plugged', rows: 200, against: 'Handlebars', target: 1 },
  // Between 200 and 2,000 rows a page becomes a large object to V8 and to malloc, which costs any renderer more for
  // each byte. The string loop shows how much.
  ...['string loop', 'jwig, interpolated', 'jwig, plugged'].flatMap((contender) => {
    const target = contender === 'string loop' ? undefined : 12;
    return [2000, 20_000].map((rows) => ({ contender, rows, against: contender, againstRows: rows / 10, target }));
  }),
];

/** One row for each case. `ratio` compares it with the case in `against`, and should not pass `target`. */
export async function benchRendering(rounds = 5) {
  const samples = cases.map(() => []);
  for (let round = 0; round < rounds; round++) {
    cases.forEach(({ contender, rows }, index) => samples[index].push(measureApart(contender, rows)));
  }
  const medians = samples.map(median);
  const medianOf = (name, count) =>
    medians[cases.findIndex(({ contender, rows }) => contender === name && rows === count)];
  return cases.map(({ contender, rows, against = 'string loop', againstRows = 200, target }, index) => ({
    contender,
    rows,
    microseconds: Math.round(medians[index]),
    against: `${against}, ${againstRows} rows`,
    ratio: Number((medians[index] / medianOf(against, againstRows)).toFixed(2)),
    target,
  }));
}

if (process.argv[1] === thisFile) {
  const [, , name, rowCount] = process.argv;
  console.log(String(await measure(name, Number(rowCount))));
}
