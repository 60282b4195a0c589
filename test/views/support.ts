import nunjucks from 'nunjucks';
import { serveThread } from '../support/app.js';

const layout = (body) => `<!DOCTYPE html><html lang="en"><head><title>Host</title></head><body>${body}</body></html>`;

/** A form that posts to the right place, in a layout that lists the errors. */
export const formView = (controls) =>
  layout(`<p>{{ user }}</p>
    {% for error in form.errorList %}<a href="#{{ error.id }}">{{ error.field }}/{{ error.code }}/{{ error.message }}</a>{% endfor %}
    <form method="post" action="{{ form.action }}">${controls}</form>`);

export const plainView = layout;

/** Serves a thread with Nunjucks templates by name. `rendered` holds the data of each rendering. */
export async function serveViews(T, templates, { locals = () => ({}), before = [], ...options } = {}) {
  const rendered = [];
  const environment = new nunjucks.Environment(null, { autoescape: true });
  const setLocals = (req, res, next) => {
    Object.assign(res.locals, locals(req));
    next();
  };
  function render(name, data, req, res) {
    rendered.push(data);
    if (!(name in templates)) throw new Error(`No view ${name}`);
    return environment.renderString(templates[name], { ...res.locals, ...data });
  }
  return { ...(await serveThread(T, { render, before: [...before, setLocals], ...options })), rendered };
}
