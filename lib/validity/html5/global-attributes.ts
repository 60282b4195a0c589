import { isCustomElement } from '../../xml/html-facts.js';
import type { AttributeRule } from '../rules.js';
import { anyText, checked, matching } from '../values.js';
import { names } from '../words.js';
import {
  between,
  count,
  each,
  flags,
  id,
  idReference,
  idReferences,
  integer,
  keywords,
  language,
  number,
  positiveCount,
  texts,
} from './values.js';

const EVENTS = `abort animationcancel animationend animationiteration animationstart auxclick beforeinput beforematch
  beforetoggle blur cancel canplay canplaythrough change click close command contextlost contextmenu contextrestored copy
  cuechange cut dblclick drag dragend dragenter dragleave dragover dragstart drop durationchange emptied ended error
  focus focusin focusout formdata gotpointercapture input invalid keydown keypress keyup load loadeddata loadedmetadata
  loadstart lostpointercapture mousedown mouseenter mouseleave mousemove mouseout mouseover mouseup paste pause play
  playing pointercancel pointerdown pointerenter pointerleave pointermove pointerout pointerover pointerrawupdate pointerup
  progress ratechange reset resize scroll scrollend securitypolicyviolation seeked seeking select slotchange stalled submit
  suspend timeupdate toggle touchcancel touchend touchmove touchstart transitioncancel transitionend transitionrun
  transitionstart volumechange waiting wheel`;

const ROLES = new Set(
  names(`alert alertdialog application article banner blockquote button caption cell checkbox code columnheader combobox
  complementary contentinfo definition deletion dialog document emphasis feed figure form generic grid gridcell group
  heading image img insertion link list listbox listitem log main mark marquee math menu menubar menuitem
  menuitemcheckbox menuitemradio meter navigation none note option paragraph presentation progressbar radio radiogroup
  region row rowgroup rowheader scrollbar search searchbox separator slider spinbutton status strong subscript
  superscript switch tab table tablist tabpanel term textbox time timer toolbar tooltip tree treegrid treeitem`),
);

const role = checked('an ARIA role such as "alert"', (value) => {
  const roles = names(value);
  return roles.length > 0 && roles.every((name) => ROLES.has(name) || /^(doc|graphics)-[a-z]+$/.test(name));
});

const ARIA = {
  ...texts(`braillelabel brailleroledescription colindextext description keyshortcuts label placeholder relevant
    roledescription rowindextext valuetext`),
  ...each(keywords('true false'), 'atomic busy disabled modal multiline multiselectable readonly required'),
  ...each(keywords('true false undefined'), 'expanded grabbed hidden selected'),
  ...each(keywords('true false mixed undefined'), 'checked pressed'),
  ...each(idReferences, 'controls describedby details errormessage flowto labelledby owns'),
  ...each(positiveCount, 'colindex colspan level posinset rowindex'),
  ...each(integer, 'colcount rowcount setsize'),
  ...each(number, 'valuemax valuemin valuenow'),
  activedescendant: idReference,
  autocomplete: keywords('inline list both none'),
  current: keywords('page step location date time true false'),
  haspopup: keywords('true false menu listbox tree grid dialog'),
  invalid: keywords('true false grammar spelling'),
  live: keywords('off polite assertive'),
  orientation: keywords('horizontal vertical undefined'),
  rowspan: count,
  sort: keywords('ascending descending none other'),
};

const MICRODATA = { ...texts('itemid itemprop itemtype'), ...flags('itemscope'), itemref: idReferences };
const RDFA = texts('about content datatype inlist prefix property rel resource rev typeof vocab');

const GLOBAL = new Map<string, AttributeRule>([
  ...Object.entries({
    ...texts('class exportparts nonce part slot style title'),
    ...flags('autofocus headingreset inert'),
    ...each(keywords('true false', ''), 'spellcheck writingsuggestions'),
    ...each(language, 'lang xml:lang'),
    ...MICRODATA,
    ...RDFA,
    accesskey: matching('single characters with spaces between', /^\s*(\S(\s+|$))*$/u),
    autocapitalize: keywords('on off none sentences words characters'),
    autocorrect: keywords('on off', ''),
    contenteditable: keywords('true false plaintext-only', ''),
    dir: keywords('ltr rtl auto'),
    draggable: keywords('true false'),
    enterkeyhint: keywords('enter done go next previous search send'),
    headingoffset: between(0, 8),
    hidden: keywords('hidden until-found', ''),
    id,
    inputmode: keywords('none text tel url email numeric decimal search'),
    is: checked('the name of a custom element', isCustomElement),
    popover: keywords('auto manual hint', ''),
    role,
    tabindex: integer,
    translate: keywords('yes no', ''),
    xmlns: keywords('http://www.w3.org/1999/xhtml'),
  }),
  ...Object.entries(ARIA).map(([name, rule]) => [`aria-${name}`, rule] as const),
  ...names(EVENTS).map((event) => [`on${event}`, anyText] as const),
]);

/** The rule for an attribute that any HTML element may have. */
export function globalAttribute(name: string): AttributeRule | undefined {
  return /^data-[^:]+$/.test(name) ? anyText : GLOBAL.get(name);
}
