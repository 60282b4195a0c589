import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { StoreException } from '../lib/exceptions.js';
import type { BoundService } from '../lib/service/bound.js';
import type { Catalogue } from '../lib/service/catalogue.js';
import { serviceSpaces } from '../lib/service/settings.js';
import { WrongShape } from '../lib/shared/errors.js';
import { resealRecords } from '../stores/sealed.js';
import { EXIT, Failure, messageOf } from './failure.js';
import { checkSecrets, findService, recordCounts } from './find-service.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { count, printJson, report, safeJson, safeXml, warn, write } from './output.js';

export function exportState(module: string, flags: Flags): Promise<number> {
  return withInstallation({ ...flags, module }, async ({ runtime, catalogue }) => {
    const service = chooseService(catalogue, flags.service);
    const text = `${(await service.data.whole.export()).trimEnd()}\n`;
    const [dataRecords] = await recordCounts(runtime.store, service.name);
    if (dataRecords === 0) warn(`The store holds no data of ${service.name}, so this is its initialState.`);

    if (!text.startsWith('<')) await write(safeJson(text));
    else if (flags.json) await printJson({ xml: text });
    // A reference is not the character in a comment or CDATA, so a file gets the document as it is.
    else await write(process.stdout.isTTY ? safeXml(text) : text);
    return EXIT.ok;
  });
}

export async function importState(module: string, file: string, flags: Flags): Promise<number> {
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: NodeJS.ErrnoException) => {
    throw new Failure(EXIT.findings, `Cannot read ${file} (${error.code}).`);
  });
  return withInstallation({ ...flags, module, mayCreate: true }, async ({ runtime, catalogue }) => {
    const { name, data } = chooseService(catalogue, flags.service);
    await checkSecrets(runtime.store, name);
    await data.whole.import(bytes, flags.force).catch((error: unknown) => {
      if (error instanceof StoreException) throw error;
      const mend = error instanceof WrongShape ? ' Mend the file, or give --force if the code takes that too.' : '';
      throw new Failure(EXIT.findings, `Nothing was imported. ${messageOf(error)}${mend}`);
    });
    await report(flags.json, { service: name, imported: true }, `Replaced the shared data of ${name}.`);
    return EXIT.ok;
  });
}

export function resealState(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async (installation) => {
    if (!installation.hasSecrets) {
      throw new Failure(EXIT.usage, 'Resealing needs the secrets. Set JWIG_SECRETS, or give --module.');
    }
    const service = await findService(installation, name);
    let records = 0;
    for (const space of serviceSpaces(service)) records += await resealRecords(installation.runtime.store, space);
    await report(flags.json, { service, records }, `Wrote ${count(records, 'record')} of ${service} again.`);
    return EXIT.ok;
  });
}

function chooseService({ services }: Catalogue, name: string | undefined): BoundService {
  const all = [...services.values()];
  const chosen = name === undefined ? all.length === 1 && all[0] : services.get(name.toLowerCase());
  if (chosen) return chosen;
  const names = all.map((service) => service.name).join(', ');
  throw name === undefined
    ? new Failure(EXIT.usage, `Choose a service with --service: ${names}.`)
    : new Failure(EXIT.findings, `The module has no service "${name}". It has: ${names}.`);
}
