import { ShowException } from '../exceptions.js';
import { escapeAttribute } from '../xml/escape.js';
import { textOnlyElements } from '../xml/html-facts.js';
import { fitContent } from '../xml/serialize.js';
import type { Template } from '../xml/template.js';
import { submitAnchorAsset } from './assets.js';
import { inertElements } from './controls.js';
import { FormCollector } from './form-collector.js';
import { withoutPlaceMarkers } from './places.js';
import { hasVisibleText, keepAttribute, removedUnlessContaining } from './post-processing.js';
import type { Watched } from './program.js';
import type { RenderedPage, RenderSettings } from './settings.js';
import { attributeMarkup, openingWith, placeOfTag, type Tag } from './tag.js';

const doctypes = {
  xhtml1:
    '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd">\n',
  html5: '<!DOCTYPE html>\n',
};

export interface Pass {
  /** The page goes to a transform, and is written again afterwards. */
  draft: boolean;
  /** The page is written to be parsed, with each element marked with its place. */
  located: boolean;
}

interface OpenElement {
  readonly tag: Tag;
  readonly opening: string;
  readonly markupBefore: string;
  readonly seenBefore: number;
  readonly formsMark: number;
}

/** Post-processes the watched elements of a page while it is written. */
export class PageWriter {
  /** The bits of the elements met since the nearest element that may be removed was opened. */
  seen = 0;

  readonly #open: OpenElement[] = [];
  readonly #forms = new FormCollector();
  #inertDepth = 0;
  #page: string | undefined;
  #hasHead = false;
  #hasAnchorScript = false;

  constructor(
    private readonly settings: RenderSettings,
    private readonly pass: Pass,
  ) {}

  /** Sets aside the markup so far. What is written from here on is the element's content. */
  open(element: Watched, tag: Tag, markupBefore: string): void {
    const formsMark = this.#forms.mark;
    const opening = this.#inertDepth > 0 ? tag.opening : this.#forms.open(tag);
    this.#open.push({ tag, opening, markupBefore, seenBefore: this.seen, formsMark });
    if (element.needs) this.seen = 0;
    if (inertElements.has(tag.start.name)) this.#inertDepth++;
  }

  /** Gives the markup that was set aside, followed by the finished element. */
  close({ needs, bit, isVoid }: Watched, content: string): string {
    const { tag, opening, markupBefore, seenBefore, formsMark } = this.#open.pop()!;
    const { name, node } = tag.start;
    const isEmpty = needs !== 0 && (needs & this.seen) === 0;
    if (needs) this.seen = seenBefore;
    if (inertElements.has(name)) this.#inertDepth--;
    if (isEmpty && name === 'select') {
      content += '<option value="" selected="selected" label=" "></option>';
      this.#forms.addEmptyOption();
    }
    if (this.#inertDepth === 0) this.#forms.close(tag, content);
    if (isEmpty && name !== 'select') {
      this.#forms.forgetSince(formsMark);
      if (this.settings.warn && hasVisibleText(content)) this.settings.warn(removalWarning(tag));
      return markupBefore;
    }
    this.seen |= bit;
    if (isVoid) return name === 'meta' && declaresCharset(tag) ? markupBefore : `${markupBefore}${opening} />`;
    if (this.#inertDepth === 0) {
      if (name === 'html') return this.#closeRoot(tag, markupBefore, content);
      if (name === 'head') content = this.#takeHeadStart() + content;
      if (name === 'body') content += this.#takeAnchorScript();
    }
    if (this.pass.located && textOnlyElements.has(name)) content = withoutPlaceMarkers(content);
    return `${markupBefore}${opening}>${fitContent(name, content)}</${node.name}>`;
  }

  /** `rest` is what was written after the root element. */
  finish(rest: string, template: Template): RenderedPage {
    if (this.#page === undefined || !isBlank(rest)) throw notOneHtmlElement(template.at(0));
    return this.#forms.finish(this.#page, this.settings, this.pass.draft);
  }

  #closeRoot(tag: Tag, markupBefore: string, content: string): string {
    if (this.#page !== undefined || this.#open.length > 0 || !isBlank(markupBefore)) {
      throw notOneHtmlElement(placeOfTag(tag));
    }
    // A validator is to see that the author left out the head.
    const head = this.#hasHead || this.pass.located ? '' : `<head>${this.#takeHeadStart()}</head>`;
    const opening = openingWith(tag, { xmlns: 'http://www.w3.org/1999/xhtml' });
    const script = this.#takeAnchorScript();
    this.#page = `${doctypes[this.settings.doctype]}${opening}>${head}${content}${script}</${tag.start.node.name}>`;
    return '';
  }

  #takeHeadStart(): string {
    if (this.#hasHead) return '';
    this.#hasHead = true;
    const { doctype, encoding = 'UTF-8' } = this.settings;
    return doctype === 'html5'
      ? `<meta charset="${escapeAttribute(encoding)}" />`
      : `<meta http-equiv="Content-Type" content="text/html; charset=${escapeAttribute(encoding)}" />`;
  }

  #takeAnchorScript(): string {
    if (this.#hasAnchorScript || this.pass.draft || !this.#forms.hasAnchors) return '';
    this.#hasAnchorScript = true;
    const type = this.settings.doctype === 'html5' ? '' : ' type="text/javascript"';
    return `<script${type}${attributeMarkup('src', this.settings.assetUrl(submitAnchorAsset))}></script>`;
  }
}

/** Such a `meta` gives way to ours, which tells the truth about the bytes. */
function declaresCharset({ attributes }: Tag): boolean {
  return attributes.has('charset') || attributes.get('http-equiv')?.toLowerCase() === 'content-type';
}

function removalWarning(tag: Tag): string {
  const { name } = tag.start;
  const needed = removedUnlessContaining[name]!.map((child) => `<${child}>`).join(' or ');
  const kept = name === 'table' ? 'it, or its empty <tbody>,' : 'it';
  return `A <${name}>${placeOfTag(tag)} was removed with the text in it, since it has no ${needed}. To keep it, give ${kept} the attribute ${keepAttribute}`;
}

function isBlank(markup: string): boolean {
  return markup === '' || markup.replace(/<!--[^]*?-->/g, '').trim() === '';
}

function notOneHtmlElement(place: string): ShowException {
  return new ShowException(
    `A page must be exactly one <html> element, and this document${place} is not: plug it into a template that has <html>, <head> and <body>`,
  );
}
