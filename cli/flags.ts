import { EXIT, Failure } from './failure.js';

/** A flag with a `value` takes one. */
export const FLAGS = {
  store: { value: 'url|folder', help: 'a Redis or Postgres URL, or the folder of a file store' },
  prefix: { value: 'text', help: 'the prefix of the keys in Redis (jwig:)' },
  schema: { value: 'name', help: 'the schema of the tables in Postgres (jwig)' },
  module: { value: 'file', help: 'take the store, the secrets and the names of services from this module' },
  port: { value: 'number', help: 'the port, or 0 for a free one (PORT, else 3000)' },
  host: { value: 'address', help: 'the address to listen on (127.0.0.1)' },
  service: { value: 'name', help: 'this service only' },
  status: { value: 'status', help: 'running, showing, waiting, failed, parked or terminated threads only' },
  values: { help: 'also show what visitors sent, results, cookies and the session id' },
  force: { help: 'go on although the store holds nothing of the service, or the data does not fit initialState' },
  terminate: { help: 'lock, wait for running threads, end those that cannot continue, and unlock' },
  timeout: { value: 'seconds', help: 'how long --terminate waits for running threads (60)' },
  yes: { help: 'do not ask' },
  doctype: { value: 'name', help: 'xhtml1 or html5, for services that declare none (xhtml1)' },
  'allow-attributes': { value: 'names', help: "attributes that any element may have, such as 'hx-*,@*'" },
  json: { help: 'print JSON' },
  help: { help: 'print this' },
} as const;

export type FlagName = keyof typeof FLAGS;
export type Flags = { [Name in FlagName]?: (typeof FLAGS)[Name] extends { value: string } ? string : boolean };

export function oneOf<Choice extends string>(flag: FlagName, given: string | undefined, choices: readonly Choice[]) {
  if (given === undefined || choices.includes(given as Choice)) return given as Choice | undefined;
  throw new Failure(EXIT.usage, `--${flag} must be one of ${choices.join(', ')}.`);
}
