import { isAbsolute } from 'node:path';
import { JwigException } from '../exceptions.js';
import { checkedPath, isPrivate } from '../files/paths.js';

/** Who may reach a thread or a service. Stored as JSON. */
export interface AccessRule {
  /** Without a realm, nobody is asked for a password. */
  realm?: string;
  /** An absolute path on disk, or the name of a private file in the thread's or the service's folder. */
  userFile?: string;
  requireSsl?: boolean;
}

const DEFAULT_USER_FILE = '.htpasswd';

/** A copy in which equal rules have equal JSON. A misspelt key throws, since ignoring it would leave the door open. */
export function checkedRule(rule: AccessRule): AccessRule {
  const { realm, userFile, requireSsl, ...rest } = rule;
  const [unknown] = Object.keys(rest);
  if (unknown)
    throw new JwigException(`Access control has no option ${unknown}. It has realm, userFile and requireSsl.`);
  if (realm != null && typeof realm !== 'string') throw new JwigException('The realm must be a string.');
  if (requireSsl != null && typeof requireSsl !== 'boolean')
    throw new JwigException('requireSsl must be true or false.');
  return {
    ...(realm != null && { realm }),
    ...(userFile != null && { userFile: checkedUserFile(userFile) }),
    ...(requireSsl && { requireSsl }),
  };
}

export function checkedUserFile(userFile: string | undefined): string {
  const name = userFile ?? DEFAULT_USER_FILE;
  if (typeof name !== 'string') throw new JwigException('userFile must be a string.');
  if (isAbsolute(name) || isPrivate(checkedPath(name))) return name;
  throw new JwigException(
    `The user file ${name} could be downloaded. Begin its name with a dot, or give an absolute path on disk.`,
  );
}
