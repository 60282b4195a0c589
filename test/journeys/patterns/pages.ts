import { view, xml } from 'jwig';
import nunjucks from 'nunjucks';

const documents = {
  question: ({ label }) => [label, xml`<label>Answer <input name="answer" required="required"/></label>${next}`],
  upload: () => ['Your payslip', xml`<label>Payslip <input type="file" name="payslip"/></label>${next}`],
  check: ({ rows }) => ['Check', xml`${list(rows, ({ text, url }) => xml`${text} <a href=${url}>Change</a>`)}${next}`],
  people: ({ rows }) => [
    'People',
    xml`${list(rows, ({ id, text, url }) => xml`${text} <a href=${url}>Change</a> <button name="remove" value=${id}>Remove</button>`)}
      <button name="add">Add</button> ${next}`,
  ],
  tasks: ({ rows, saveUrl }) => [
    'Tasks',
    xml`${list(rows, ({ task, status, url }) => xml`<a href=${url}>${task}</a> ${status}`)}<a href=${saveUrl}>Save</a> ${next}`,
  ],
  sent: () => ['Sent'],
};
const next = xml`<button name="send">Continue</button>`;
const list = (rows, item) => xml`<ul>${rows.map((row) => xml`<li>${item(row)}</li>`)}</ul>`;

function xmlPage(name, model) {
  const [title, controls] = documents[name](model);
  const form = controls && xml`<form>${controls}</form>`;
  return xml`<html lang="en"><head><title>${title}</title></head><body><h1>${title}</h1>${form}</body></html>`;
}

const loop = (item) => `<ul>{% for row in rows %}<li>${item}</li>{% endfor %}</ul>`;
const change = '{{ row.text }} <a href="{{ row.url }}">Change</a>';
const templates = {
  question: ['{{ label }}', '<label>Answer <input name="answer" required value="{{ form.values.answer }}"></label>'],
  upload: [
    'Your payslip',
    `<label>Payslip <input type="file" name="payslip"></label>
    {% for file in form.files.payslip %}Attached: {{ file.filename }}
      <label><input type="checkbox" name="jwig-remove" value="payslip"> Remove {{ file.filename }}</label>
    {% endfor %}`,
  ],
  check: ['Check', loop(change)],
  people: [
    'People',
    `${loop(`${change} <button name="remove" value="{{ row.id }}">Remove</button>`)}<button name="add">Add</button>`,
  ],
  tasks: [
    'Tasks',
    `${loop('<a href="{{ row.url }}">{{ row.task }}</a> {{ row.status }}')}<a href="{{ saveUrl }}">Save</a>`,
  ],
  sent: ['Sent'],
};

function render(name, data) {
  const [title, controls] = templates[name];
  const form = `<form method="post" action="{{ form.action }}" enctype="multipart/form-data">
    ${controls} <button name="send">Continue</button></form>`;
  const source = `<!DOCTYPE html><html lang="en"><head><title>${title}</title></head><body>
    <p>{{ form.notice.message }}</p>{% for error in form.errorList %}<p>{{ error.message }}</p>{% endfor %}
    <h1>${title}</h1>${controls ? form : ''}</body></html>`;
  return new nunjucks.Environment(null, { autoescape: true }).renderString(source, data);
}

/** The same pages, made in both ways. */
export const kindsOfPage = { views: { view, render }, Xml: { view: xmlPage } };
