import type { World } from '../world.js';
import type { Check } from './check.js';
import * as answers from './answers.js';
import * as cleanUp from './clean-up.js';
import * as closing from './closing.js';
import * as deadlines from './deadlines.js';
import * as dismissals from './dismissals.js';
import * as draining from './draining.js';
import * as history from './history.js';
import * as hostSession from './host-session.js';
import * as journeys from './journeys.js';
import * as keys from './keys.js';
import * as ownership from './ownership.js';
import * as parking from './parking.js';
import * as replies from './replies.js';
import * as sharedData from './shared-data.js';
import * as unreadable from './unreadable.js';
import * as versions from './versions.js';
import * as waiting from './waiting.js';

/** All that these files export are checks. */
const checks: Record<string, Check> = {
  ...answers,
  ...cleanUp,
  ...closing,
  ...deadlines,
  ...dismissals,
  ...draining,
  ...history,
  ...hostSession,
  ...journeys,
  ...keys,
  ...ownership,
  ...parking,
  ...replies,
  ...sharedData,
  ...unreadable,
  ...versions,
  ...waiting,
};

/** Each check reports a thread once: what follows from a violation is seldom news. */
export function installChecks(world: World): void {
  for (const [check, install] of Object.entries(checks)) {
    install(world, (record, message) => {
      const thread = record?.key;
      if (world.violations.some((other) => other.check === check && other.thread === thread)) return;
      const violation = { check, at: world.now, thread, message };
      world.violations.push(violation);
      world.emit('violation', violation);
    });
  }
}
