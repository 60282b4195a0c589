import type { Attempt } from '../cluster/outside.js';
import { entryOf } from '../ledger/journal.js';
import type { Check } from './check.js';

/** A step that needs the request is recorded only once the host's session is saved. */
export const loginsAreSaved: Check = (world, report) => {
  world.on('commit', ({ key, change, node }) => {
    const thread = world.ledger.thread(key);
    const login: Attempt = thread.attempts.findLast((attempt) => attempt.call.needsRequest && attempt.node === node);
    const isItsResult = ({ kind, op }) => kind === 'result' && op.startsWith(`step ${login.call.name}`);
    if (!login || !change.append?.map(entryOf).some(isItsResult)) return;
    world.count('a step that needs a request is recorded');
    if (!login.request.session.isSaved) report(thread, 'a login was recorded before its session was saved');
  });
};
