import { readAnswer } from '../../lib/forms/answer.js';
import { contentOf } from '../../lib/uploads/content.js';
import { renderPage } from '../../lib/page/render.js';
import { unsafeXml } from '../../lib/xml/xml.js';
import { formRules } from '../../powerforms/form-rules.js';

const assetUrl = (name) => `/assets/${name}`;
const action = (index) => `/S/T/${'a'.repeat(32)}/key${index ? `-${index}` : ''}`;

export function powerforms(declarations) {
  return unsafeXml(`<powerforms>${declarations}</powerforms>`);
}

export function file(filename) {
  return {
    filename,
    contentType: 'text/plain',
    charset: 'utf-8',
    content: contentOf(Buffer.from(filename ? 'content' : '')),
  };
}

/** A page taken through the same steps as at `show`, with no engine. `body` is put in a form unless it has one. */
export async function show(body, { doctype = 'html5', rules: declarations, ...options } = {}) {
  const content = body.includes('<form') ? body : `<form>${body}</form>`;
  const doc = unsafeXml(`<html lang="en"><head><title>Test</title></head><body>${content}</body></html>`);
  const rules = { powerforms: declarations === undefined ? undefined : powerforms(declarations), ...options };
  const setting = { assetUrl, messages: options.messages };
  const rendered = await renderPage(doc, { doctype, action, assetUrl, urlOf: String });
  const { html, forms } = await formRules.prepare(rendered, rules, setting);

  function answerOf(sent, formIndex = 0) {
    const pairs = typeof sent === 'string' ? [...new URLSearchParams(sent)] : sent;
    return readAnswer(pairs, forms[formIndex], { formIndex, nameBlob: (index) => `blob${index}` }).answer;
  }
  const check = (sent, formIndex) => formRules.check(answerOf(sent, formIndex), forms, rules, { thread: 't' }, setting);
  const refusals = async (sent, formIndex) => (await check(sent, formIndex)).problems ?? [];
  const problems = async (sent, formIndex) =>
    (await refusals(sent, formIndex)).map(({ field, message }) => ({ field, message }));

  return {
    html,
    check,
    problems,
    messages: async (sent) => (await problems(sent)).map(({ message }) => message),
    accepts: async (sent, formIndex) => (await problems(sent, formIndex)).length === 0,
    refill: async (sent, earlier = html, formIndex = 0) =>
      formRules.refill(earlier, answerOf(sent, formIndex), await refusals(sent, formIndex), forms, setting),
  };
}
