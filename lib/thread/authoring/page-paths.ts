import { asInPage } from '../../forms/description.js';
import { digest } from '../../tokens.js';

/**
 * Where a journey's page is, below the session URL: `~name`, or `~name~goal` on the way back from a change. The goal is
 * the tag of the page that the visitor came from.
 */
export interface PagePath {
  name: string;
  goal?: string;
}

/** Stands for the page that will show the link, which the code does not know yet. */
export const comingPage = 'here0000';

export function pagePath({ name, goal }: PagePath): string {
  const encoded = encodeURIComponent(asInPage(name)).replace(
    /[~!'()*.]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return goal === undefined ? `~${encoded}` : `~${encoded}~${goal}`;
}

export function parsePagePath(path: string): PagePath | undefined {
  const [, name, goal] = /^~([^~/]+)(?:~([\da-z]{8}))?$/i.exec(path) ?? [];
  try {
    return name === undefined ? undefined : { name: decodeURIComponent(name), goal };
  } catch {
    return undefined;
  }
}

export function tagOf(name: string): string {
  return digest(`page ${name}`, 8).replace(/[-_]/g, '0');
}

/** Changes each link to one of the thread's pages in `text`. */
export function replacePageLinks(text: string, sessionUrl: string, change: (link: string) => string): string {
  const [first, ...rest] = text.split(`${sessionUrl}~`);
  return first! + rest.map((part) => part.replace(/^[\w%~-]*/, (path) => change(`${sessionUrl}~${path}`))).join('');
}
