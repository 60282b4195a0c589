import { JwigException } from '../exceptions.js';

/** How a file is sent. */
export interface FileAttributes {
  /** By default, the type that goes with the name's ending. */
  contentType?: string | undefined;
  /** For content that is already compressed, as in `gzip`. */
  contentEncoding?: string | undefined;
  noCache?: boolean | undefined;
  /** Whole `Set-Cookie` values, sent with every download. */
  cookies?: readonly string[] | undefined;
  /** Makes the browser save the file under this name. */
  download?: string | undefined;
  /** Lets a written file run as a page of the site, with scripts and forms. Never for what a visitor sent. */
  trusted?: boolean | undefined;
}

const isHeaderText = (value: unknown) => typeof value === 'string' && /^[\x20-\x7e]{1,8192}$/.test(value);
const isBoolean = (value: unknown) => typeof value === 'boolean';

const rules: Record<keyof FileAttributes, [accepts: (value: unknown) => boolean, expected: string]> = {
  contentType: [
    (value) => isHeaderText(value) && /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+ *(;|$)/.test(value as string),
    'a media type, such as text/csv',
  ],
  contentEncoding: [
    (value) => typeof value === 'string' && /^[\w-]+(, *[\w-]+)*$/.test(value),
    'a content coding, such as gzip',
  ],
  noCache: [isBoolean, 'true or false'],
  cookies: [(value) => Array.isArray(value) && value.every(isHeaderText), 'a list of Set-Cookie values'],
  download: [(value) => typeof value === 'string' && value !== '' && value.length <= 1024, 'the name to save it under'],
  trusted: [isBoolean, 'true or false'],
};

/** A copy without the attributes that are `undefined`. Throws for one that is unknown or could split a header. */
export function checkedAttributes(attributes: FileAttributes): FileAttributes {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(rules, name)) {
      throw new JwigException(`There is no file attribute ${name}. There are ${Object.keys(rules).join(', ')}.`);
    }
    const [accepts, expected] = rules[name as keyof FileAttributes];
    if (!accepts(value)) throw new JwigException(`The file attribute ${name} must be ${expected}.`);
  }
  return Object.fromEntries(given);
}
