import type { ServerResponse } from 'node:http';
import type { Showable } from '../lib/page/view.js';
import type { HostRequest } from '../lib/thread/request.js';
import { xml, type Xml } from '../lib/xml/xml.js';

/** What a built-in page, or its replacement, may tell the visitor. */
export interface PageFacts {
  /** Starts the thread anew. Absent for a service's file. */
  startUrl: string | undefined;
  /** Leads to the current page. Absent where there is no thread. */
  sessionUrl: string | undefined;
  /** The cause, in English, where there is one that a visitor may see. */
  message: string | undefined;
  /** For `leaving`: where the visitor is to go, and the way back into a thread that waits for them. */
  awayUrl?: string;
  returnUrl?: string;
}

/** Turbo would keep it for the host's later pages, unless told that it is `dynamic`. */
export const defaultStyle = xml`<style type="text/css" data-turbo-track="dynamic">
:root { color-scheme: light dark }
body { font: 1.1rem/1.5 system-ui, sans-serif; max-width: 38rem; margin: 12vh auto; padding: 0 1.25rem }
h1 { font-size: 1.6rem; line-height: 1.2 }
p { white-space: pre-wrap; overflow-wrap: anywhere }
button { font: inherit; padding: .4rem 1.1rem }
</style>`;

type PageName =
  | 'terminated'
  | 'expired'
  | 'outOfDate'
  | 'changed'
  | 'held'
  | 'leaving'
  | 'wait'
  | 'retry'
  | 'tooLarge'
  | 'badRequest'
  | 'unauthorized'
  | 'forbidden'
  | 'notFound'
  | 'unavailable'
  | 'error';

/** A view also gets the facts, in its model. */
export type Pages = Record<PageName, Showable | PageMaker>;

// A method's parameters may be narrowed, as to Express's own request and response.
type PageMaker = {
  make(facts: PageFacts, req: HostRequest, res: ServerResponse): Showable | Promise<Showable>;
}['make'];

function page(title: string, text: string | undefined, more?: Xml): Xml {
  return xml`<html lang="en">
<head>
<title>${title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
${defaultStyle}
</head>
<body><h1>${title}</h1><p>${text}</p>${more}</body>
</html>`;
}

function link(url: string | undefined, label: string): Xml | undefined {
  return url === undefined ? undefined : xml`<p><a href=${url}>${label}</a></p>`;
}

const backToPage = ({ sessionUrl }: PageFacts) => link(sessionUrl, 'Back to the current page');
const startAgain = ({ startUrl }: PageFacts) => link(startUrl, 'Start again');

export const defaultPages: Record<PageName, (facts: PageFacts) => Xml> = {
  terminated: (facts) => page('Session terminated', 'This session has ended.', startAgain(facts)),
  expired: (facts) => page('This session has expired', 'It was left for too long, or it has ended.', startAgain(facts)),
  outOfDate: (facts) =>
    page('That page is out of date', 'The session has moved on since, so this answer was not used.', backToPage(facts)),
  changed: (facts) =>
    page(
      'This service has been updated',
      'Your session began before the update, and cannot go on from here just now. Try again in a moment, or start again.',
      xml`${backToPage(facts)}${startAgain(facts)}${facts.message && xml`<pre>${facts.message}</pre>`}`,
    ),
  held: (facts) =>
    page(
      'This is taking longer than it should',
      'What you have sent is saved, and may be partly done. Please do not send it a second time, but look here again later.',
      backToPage(facts),
    ),
  leaving: (facts) =>
    page(
      'The next step is on another page',
      'If you have not finished there, go on from here.',
      xml`${link(facts.awayUrl, 'Continue')}${facts.returnUrl ? link(facts.returnUrl, 'Come back without finishing') : startAgain(facts)}`,
    ),
  wait: () => page('Please wait', 'We are working on your request. This page refreshes by itself.'),
  retry: () =>
    page(
      'Something went wrong',
      'What you have done so far is saved. Trying again goes on from there.',
      xml`<form><p><button type="submit" name="retry">Try again</button></p></form>`,
    ),
  tooLarge: (facts) => page('That is too large', facts.message, backToPage(facts)),
  badRequest: (facts) => page('That could not be read', facts.message, backToPage(facts)),
  unauthorized: () => page('Please log in', 'This page needs a user name and a password.'),
  forbidden: (facts) => page('Not allowed', facts.message, facts.sessionUrl ? startAgain(facts) : undefined),
  notFound: () => page('Not found', 'There is no such file.'),
  unavailable: () => page('Not available just now', 'Nothing is lost. Please reload this page in a moment.'),
  error: (facts) =>
    page(
      'Something went wrong',
      'Please try again.',
      xml`${backToPage(facts)}${facts.message && xml`<pre>${facts.message}</pre>`}`,
    ),
};
