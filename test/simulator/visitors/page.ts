import type { Reply } from '../cluster/http.js';

/** What a visitor makes of a reply. */
export interface Page {
  kind:
    | 'form'
    | 'goodbye'
    | 'wait'
    | 'away'
    | 'retry'
    | 'startAgain'
    | 'outOfDate'
    | 'stalled'
    | 'hostError'
    | 'unavailable'
    | 'noReply'
    | 'redirect'
    | 'unknown';
  heading?: string;
  action?: string;
  /** On the programs' own pages. */
  id?: string;
  offers?: string[];
  seen?: string[];
}

const kindsByHeading = {
  Goodbye: 'goodbye',
  'Please wait': 'wait',
  'The next step is on another page': 'away',
  'Something went wrong': 'retry',
  'That page is out of date': 'outOfDate',
  'This is taking longer than it should': 'stalled',
  Sorry: 'hostError',
  'Not available just now': 'unavailable',
};

export function readReply({ status, body }: Reply): Page {
  if (status === 0) return { kind: 'noReply' };
  return status === 303 ? { kind: 'redirect' } : readPage(body);
}

export function readPage(html: string): Page {
  const heading = /<h1>(.*?)<\/h1>/.exec(html)?.[1];
  const [, id, offers] = /page=(\S+) offers=(.*?);/.exec(html) ?? [];
  const action = /(?:<form[^>]* action="|<a href="http:\/\/shop\.test)([^"]+)"/.exec(html)?.[1];
  const seen = /seen=(.*?);/.exec(html)?.[1].split(',').filter(Boolean);
  const kind = html.includes('>Start again<') ? 'startAgain' : id ? 'form' : (kindsByHeading[heading] ?? 'unknown');
  return { kind, heading, action, id, offers: offers?.split(','), seen };
}

/** The session id in a URL. */
export function sessionIdIn(url: string): string | undefined {
  return /^\/Shop\/\w+\/(?!return)([\w-]+)\//.exec(url)?.[1];
}
