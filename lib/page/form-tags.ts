import { hasFile, type Control, type FormDescription } from '../forms/description.js';
import { submitAnchorPrefix } from '../xml/url-safety.js';
import { isUtf8 } from './encode.js';
import type { Attributes } from './tag.js';

/** Attributes to set, or to take out by `undefined`. */
export type AttributeChanges = Record<string, string | undefined>;

export function formAction(url: string, formIndex: number): string {
  return formIndex === 0 ? url : `${url}-${formIndex}`;
}

/** What a form that continues the session needs. */
export function formChanges(
  attributes: Attributes,
  form: FormDescription,
  action?: string,
  encoding?: string,
): AttributeChanges {
  const changes: AttributeChanges = {};
  if (action !== undefined) changes.action = withToken(action, attributes, form);
  if (hasFile(form) || !attributes.has('method')) changes.method = 'post';
  if (hasFile(form)) changes.enctype = 'multipart/form-data';
  // The answer is decoded by the page's encoding, whatever the author or the visitor's browser would prefer.
  if (!isUtf8(encoding) || attributes.has('accept-charset')) changes['accept-charset'] = encoding ?? 'UTF-8';
  return changes;
}

export function buttonChanges(attributes: Attributes, { type, name, sentAs }: Control): AttributeChanges | undefined {
  if (type !== 'anchor') return sentAs === undefined ? undefined : { name: sentAs };
  return {
    href: submitAnchorPrefix + encodeURIComponent(Buffer.from(sentAs ?? name).toString()),
    title: attributes.get('title') ?? attributes.get('status'),
    submit: undefined,
    status: undefined,
  };
}

/** CSRF middleware in front of us cannot look into a multipart body, which is ours to read. */
export function withToken(action: string, formAttributes: Attributes, form: FormDescription): string {
  const isMultipart = hasFile(form) || formAttributes.get('enctype')?.toLowerCase() === 'multipart/form-data';
  const control = isMultipart && form.controls.find(({ token }) => token);
  if (!control) return action;
  const query = /\?[^#]*/.exec(action)?.[0];
  if (new URLSearchParams(query).has(control.name)) return action;
  const pair = String(new URLSearchParams({ [control.name]: control.token! }));
  return action.replace(/#|$/, (end) => `${query ? '&' : '?'}${pair}${end}`);
}
