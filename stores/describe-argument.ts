/** What was given in place of a URL or a client, with advice. `client` is how to make one of connection options. */
export function describeArgument(value: unknown, client: string): string {
  if (value === undefined || value === null) return `${value}. Check that the variable with the URL is set`;
  if (typeof value !== 'object') return `a ${typeof value}`;
  if ('then' in value) return 'a promise. Await it first';
  if ('destroy' in value && 'get' in value) return 'an express-session store. Use sessionStore() for that';
  return `another kind of object. For connection options, pass \`${client}\``;
}
