import { ShowException } from '../exceptions.js';
import type { FormDescription } from '../forms/description.js';
import { continuesSession, isButton } from './controls.js';
import { FormReader, type FormPart } from './form-reader.js';
import { buttonChanges, formChanges } from './form-tags.js';
import type { RenderSettings } from './settings.js';
import { openingWith, placeOfTag, type Attributes, type Tag } from './tag.js';

/** Stands in the page for a start tag that depends on the whole form. Escaping keeps NUL out of all else. */
const pendingTag = '\0';

const noAttributes: Attributes = new Map();

/** Follows the forms and controls of a page as it is written, then describes them and completes their tags. */
export class FormCollector {
  readonly #reader = new FormReader<Tag>();

  /** For `forgetSince`. */
  get mark(): number {
    return this.#reader.parts.length;
  }

  get hasAnchors(): boolean {
    return this.#reader.parts.some(({ control }) => control?.type === 'anchor');
  }

  /** Drops what was inside an element that post-processing removed. */
  forgetSince(mark: number): void {
    this.#reader.parts.length = mark;
  }

  /** Gives what to write as the tag's opening. */
  open(tag: Tag): string {
    const { name } = tag.start;
    const around = this.#reader.openForm;
    if (name === 'form' && around) {
      throw new ShowException(
        `A form${placeOfTag(tag)} is inside another${placeOfTag(around.tag)}, which browsers do not allow: close that one first`,
      );
    }
    const part = this.#reader.open(name, tag.attributes, tag);
    if (part?.control?.type === 'anchor' && !around) {
      throw new ShowException(`A submit anchor${placeOfTag(tag)} has nothing to submit: put it inside a form`);
    }
    return part && (!part.control || isButton(part.control.type)) ? pendingTag : tag.opening;
  }

  close({ start, attributes }: Tag, content: string): void {
    if (start.name === 'option') this.#reader.addOption(attributes, content);
    else this.#reader.close(start.name);
  }

  addEmptyOption(): void {
    this.#reader.addOption(noAttributes, '');
  }

  /** In a `draft`, buttons and anchors stay as written, since a transform may yet change what they clash with. */
  finish(markup: string, settings: RenderSettings, draft: boolean): { html: string; forms: FormDescription[] } {
    const { parts } = this.#reader;
    if (parts.length === 0) return { html: markup, forms: [] };
    const forms = this.#reader.describe(isOwnForm, draft ? undefined : settings.isToken);
    let html = '';
    let copied = 0;
    let formIndex = 0;
    for (const part of parts) {
      const { tag, attributes, control } = part;
      if (control && !isButton(control.type)) continue;
      const form = forms.get(part);
      let changes;
      if (form) changes = formChanges(attributes, form, settings.action?.(formIndex++), settings.encoding);
      else if (control && !draft) changes = buttonChanges(attributes, control);
      const found = markup.indexOf(pendingTag, copied);
      html += markup.slice(copied, found) + (changes ? openingWith(tag, changes) : tag.opening);
      copied = found + 1;
    }
    return { html: html + markup.slice(copied), forms: [...forms.values()] };
  }
}

function isOwnForm({ attributes }: FormPart<Tag>): boolean {
  return continuesSession(attributes.get('action'), attributes.get('method'));
}
