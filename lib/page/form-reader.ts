import { decodeHTML } from 'entities/decode';
import { asInPage, hasFile, type Control, type FormDescription } from '../forms/description.js';
import { renameAmbiguousButtons } from './button-names.js';
import { describeControl, isButton } from './controls.js';
import type { RenderSettings } from './settings.js';
import type { Attributes } from './tag.js';

/** A form or a control. `Tag` is whatever lets its reader find it again. */
export interface FormPart<Tag> {
  readonly tag: Tag;
  readonly attributes: Attributes;
  /** Absent for a `form`. */
  readonly control?: Control;
  /** The `form` around a control. */
  readonly parent?: FormPart<Tag>;
}

/** Follows the start and end tags of a page, and describes its forms. */
export class FormReader<Tag> {
  readonly parts: FormPart<Tag>[] = [];
  openForm: FormPart<Tag> | undefined;
  #options: string[] | undefined;
  #inDisabledGroup = false;
  #formsById: Map<string | undefined, FormPart<Tag>> | undefined;
  readonly #fieldsets: { disables: boolean; legends: number; inFirstLegend: boolean }[] = [];

  /** Gives the part that the tag begins, if it begins one. */
  open(name: string, attributes: Attributes, tag: Tag): FormPart<Tag> | undefined {
    const fieldset = this.#fieldsets.at(-1);
    switch (name) {
      case 'form':
        this.openForm = { tag, attributes, control: undefined, parent: undefined };
        this.parts.push(this.openForm);
        return this.openForm;
      case 'fieldset':
        this.#fieldsets.push({ disables: attributes.has('disabled'), legends: 0, inFirstLegend: false });
        break;
      case 'legend':
        if (fieldset) fieldset.inFirstLegend = ++fieldset.legends === 1;
        break;
      case 'optgroup':
        this.#inDisabledGroup = attributes.has('disabled');
        break;
      case 'hr':
        this.#inDisabledGroup = false;
        break;
      case 'a':
      case 'input':
      case 'button':
      case 'select':
      case 'textarea':
        return this.#openControl(name, attributes, tag);
    }
    return undefined;
  }

  close(name: string): void {
    switch (name) {
      case 'form':
        this.openForm = undefined;
        break;
      case 'fieldset':
        this.#fieldsets.pop();
        break;
      case 'legend':
        if (this.#fieldsets.length > 0) this.#fieldsets.at(-1)!.inFirstLegend = false;
        break;
      case 'select':
        this.#options = undefined;
        this.#inDisabledGroup = false;
        break;
      case 'optgroup':
        this.#inDisabledGroup = false;
    }
  }

  addOption(attributes: Attributes, content: string): void {
    if (this.#inDisabledGroup || attributes.has('disabled')) return;
    this.#options?.push(asInPage(attributes.get('value') ?? optionText(content)));
  }

  /** The form that sends a control. Ask once the whole page is read. */
  ownerOf({ attributes, control, parent }: FormPart<Tag>): FormPart<Tag> | undefined {
    const id = control?.type === 'anchor' ? undefined : attributes.get('form');
    if (id === undefined) return parent;
    // Reversed, so that the first form with an id is the one that keeps it.
    this.#formsById ??= new Map(
      this.parts.flatMap((part) => (part.control ? [] : [[part.attributes.get('id'), part] as const])).reverse(),
    );
    return id ? this.#formsById.get(id) : undefined;
  }

  /** The forms that `continues` picks, in order. */
  describe(
    continues: (form: FormPart<Tag>) => boolean,
    isToken: RenderSettings['isToken'],
  ): Map<FormPart<Tag>, FormDescription> {
    const forms = new Map<FormPart<Tag>, FormDescription>();
    for (const part of this.parts) {
      if (part.control) continue;
      const { attributes } = part;
      const [id, name] = [attributes.get('id'), attributes.get('name')];
      if (!continues(part)) continue;
      const form: FormDescription = { controls: [] };
      if (id !== undefined) form.id = id;
      if (name !== undefined) form.name = name;
      if (isGet(attributes.get('method') ?? 'post')) form.method = 'get';
      forms.set(part, form);
    }
    for (const part of this.parts) {
      const { attributes, control } = part;
      if (!control) continue;
      const owner = this.ownerOf(part);
      const form = owner && forms.get(owner);
      if (!form) continue;
      form.controls.push(control);
      const ownMethod = isButton(control.type) ? attributes.get('formmethod') : undefined;
      if (ownMethod !== undefined && isGet(ownMethod) !== (form.method === 'get')) form.method = 'both';
      const value = isToken && control.type === 'hidden' ? (attributes.get('value') ?? '') : undefined;
      if (value !== undefined && isToken!(control.name, value)) control.token = value;
    }
    for (const form of forms.values()) {
      renameAmbiguousButtons(form.controls);
      if (form.method === 'get' && hasFile(form)) delete form.method;
    }
    return forms;
  }

  #openControl(name: string, attributes: Attributes, tag: Tag): FormPart<Tag> | undefined {
    const control = describeControl(name, attributes);
    if (!control) return undefined;
    if (this.#fieldsets.some(({ disables, inFirstLegend }) => disables && !inFirstLegend)) control.disabled = true;
    if (control.options) this.#options = control.options;
    const part = { tag, attributes, control, parent: this.openForm };
    this.parts.push(part);
    return part;
  }
}

/** What an `option` with no `value` sends. */
function optionText(markup: string): string {
  const text = decodeHTML(markup.replace(/<!--[^]*?-->|<script[^]*?<\/script[^>]*>|<\/?[a-z][^>]*>/gi, ''));
  return text.replace(/[ \t\n\f\r]+/g, ' ').replace(/^ | $/g, '');
}

/** Browsers take any method that they do not know for GET. */
function isGet(method: string): boolean {
  return method.toLowerCase() !== 'post';
}
