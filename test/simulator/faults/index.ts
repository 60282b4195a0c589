import type { World } from '../world.js';
import { burst, unreadable } from './backlogs.js';
import { deploy } from './deploys.js';
import { lateReplies, lateRequests, lostReplies, lostRequests, outage, partition, resends } from './network.js';
import { crash, freeze, poison, skew } from './processes.js';
import { failover, full } from './storage.js';

export interface Fault {
  /** Settles when the fault is over. */
  inject(world: World): Promise<void>;
  /** How often a world has it, compared with the usual. */
  likelihood?: number;
}

export const faults: Record<string, Fault> = {
  crash: { inject: crash },
  freeze: { inject: freeze },
  skew: { inject: skew },
  poison: { inject: poison },
  partition: { inject: partition },
  outage: { inject: outage },
  lostRequests: { inject: lostRequests },
  lostReplies: { inject: lostReplies },
  lateReplies: { inject: lateReplies },
  lateRequests: { inject: lateRequests },
  resends: { inject: resends },
  failover: { inject: failover, likelihood: 1.5 },
  full: { inject: full },
  deploy: { inject: deploy, likelihood: 1.3 },
  unreadable: { inject: unreadable },
  burst: { inject: burst, likelihood: 0.3 },
};
