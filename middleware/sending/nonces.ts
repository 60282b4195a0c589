import type { ServerResponse } from 'node:http';
import { escapeAttribute } from '../../lib/xml/escape.js';

type Kind = 'script' | 'style';

/** ` nonce="…"` for one of our elements in this response, or nothing if the host uses no nonce. */
export function nonceAttribute(response: ServerResponse & { locals?: { cspNonce?: unknown } }, kind: Kind): string {
  const nonce =
    nonceIn(response.getHeader('content-security-policy'), kind) ??
    nonceIn(response.getHeader('content-security-policy-report-only'), kind) ??
    response.locals?.cspNonce;
  return nonce && typeof nonce === 'string' ? ` nonce="${escapeAttribute(nonce)}"` : '';
}

/** A header may hold several policies. In each, only the most specific directive that is present counts. */
function nonceIn(header: string | string[] | number | undefined, kind: Kind): string | undefined {
  for (const policy of header === undefined ? [] : String(header).split(',')) {
    const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/));
    const governing = [`${kind}-src-elem`, `${kind}-src`, 'default-src']
      .map((wanted) => directives.find(([name]) => name!.toLowerCase() === wanted))
      .find(Boolean);
    const nonce = governing?.map((source) => /^'nonce-([\w+/-]+={0,2})'$/i.exec(source)?.[1]).find(Boolean);
    if (nonce) return nonce;
  }
  return undefined;
}
