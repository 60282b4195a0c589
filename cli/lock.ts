import { ServiceSettings } from '../lib/service/settings.js';
import { EXIT } from './failure.js';
import { checkSecrets, findService } from './find-service.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { report } from './output.js';

export function lock(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async (installation) => {
    const { store } = installation.runtime;
    const service = flags.force
      ? (installation.catalogue.services.get(name.toLowerCase())?.name ?? name)
      : await findService(installation, name, 'If it is only idle, add --force.');
    await checkSecrets(store, service);
    const changed = await new ServiceSettings(store, service).setLock();
    const line = changed ? `Locked ${service}: new threads get 503.` : `${service} was locked already.`;
    await report(flags.json, { service, locked: true, changed }, line);
    return EXIT.ok;
  });
}

export function unlock(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async (installation) => {
    const service = await findService(installation, name);
    const changed = await new ServiceSettings(installation.runtime.store, service).releaseLock();
    const line = changed ? `Unlocked ${service}.` : `${service} was not locked.`;
    await report(flags.json, { service, locked: false, changed }, line);
    return EXIT.ok;
  });
}
