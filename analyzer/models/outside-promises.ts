import { isIoPackage } from '../checks/replay.js';
import type { Opaque } from '../domain/atoms.js';
import { AWAITED } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { isMember, keyName } from '../source/syntax-tree.js';

const nodePromises = /^node:[\w/]*[./]promises\b|^(node:)?crypto\b.*\.subtle\b|^node:events\.once$|^fetch$/;
const bodyReaders = /^(json|text|blob|arrayBuffer|formData|bytes)$/;
/** For a client that has no declarations. */
const requests = /^(default|query|execute|exec|find\w*|count\w*|get|post|put|patch|delete|send\w*|save|create)$/;

/** Whether a call into Node or a package is known to have given a promise. */
export function isOutsidePromise(m: Machine, { call, origin }: Opaque): boolean {
  if (!call) return false;
  const { callee, site } = call;
  const name = isMember(site.callee) ? keyName(site.callee.property) : (/\.(\w+)$/.exec(callee.path)?.[1] ?? 'default');
  if (callee.call) return origin.name === 'node:util' && callee.call.callee.path === '.promisify';
  if (callee.path.startsWith(AWAITED)) return /fetch|^ky$|^undici$/.test(origin.name) && bodyReaders.test(name);
  if (origin.name.startsWith('node:') || origin.name in globalThis)
    return nodePromises.test(origin.name + callee.path) && !callee.path.includes('(');
  const promises = m.files.packages.promisesOf(origin.name, name, site.arguments.length, site.loc!.filename);
  if (!isIoPackage(origin.name)) return promises.length > 0 && !promises.includes(false);
  return promises.length > 0 ? promises.includes(true) : requests.test(name);
}
