import { setOf } from './html-facts.js';

type NameTest = (name: string) => boolean;

/** When an element's end tag may be left out. Names are in lower case. */
export interface Omission {
  /** Whether the start tag of an element, or `#text`, ends it. */
  readonly endsBefore: NameTest;
  /** Whether the end tag of an element around it ends it. A browser passes over the `</b>` in `<b><p></b>`. */
  readonly endsWith?: NameTest;
  /** The parents in which all this holds, besides the top of a template. */
  readonly within?: NameTest;
}

function among(names: string): NameTest {
  const set = setOf(names);
  return (name) => set.has(name);
}

function allBut(names: string): NameTest {
  const isAmong = among(names);
  return (name) => !isAmong(name);
}

const blocks = `address article aside blockquote center dd details dialog dir div dl dt fieldset figcaption figure footer form
  h1 h2 h3 h4 h5 h6 header hgroup hr li listing main menu nav ol pre search section summary table ul xmp`;
const tableSections = 'caption col colgroup tbody tfoot thead';
const tableParts = `${tableSections} tr td th`;
const metadata = 'base basefont bgsound link meta noframes noscript script style template title';

const isBlock = among(`${blocks} ${tableParts} body button html object template`);
const isTable = among('table template');

const omissionsByNames: Record<string, Omission> = {
  'html body': { endsBefore: () => false, within: among('html') },
  head: { endsBefore: allBut(metadata), within: among('html') },
  p: { endsBefore: among(`${blocks} p`), endsWith: isBlock },
  li: { endsBefore: among('li'), endsWith: isBlock },
  'dd dt': { endsBefore: among('dd dt'), endsWith: isBlock },
  'rb rp rt': { endsBefore: among('rb rp rt rtc'), within: among('rtc ruby') },
  rtc: { endsBefore: among('rb rtc'), within: among('ruby') },
  option: { endsBefore: among('hr optgroup option'), within: among('datalist optgroup select template') },
  optgroup: { endsBefore: among('hr optgroup'), within: among('select') },
  caption: { endsBefore: among(tableParts), within: isTable },
  colgroup: { endsBefore: allBut('col template'), within: isTable },
  'tbody tfoot thead': { endsBefore: among(tableSections), within: isTable },
  tr: { endsBefore: among(`${tableSections} tr`), within: among('table tbody template tfoot thead') },
  'td th': { endsBefore: among(tableParts), within: among('table tbody template tfoot thead tr') },
};

const omissions = new Map(
  Object.entries(omissionsByNames).flatMap(([names, omission]) => names.split(' ').map((name) => [name, omission])),
);

/** `parent` is empty at the top of a template. */
export function omissionFor(name: string, parent: string): Omission | undefined {
  const omission = omissions.get(name);
  return parent && omission?.within?.(parent) === false ? undefined : omission;
}

/** A start tag inside one of these ends nothing outside it. */
export const scopingElements = setOf(
  'button datalist dir dl math menu noframes noscript object ol ruby select svg table template title ul',
);
