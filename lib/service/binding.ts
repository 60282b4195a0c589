import { Folder } from '../files/folder.js';
import { serviceShelf } from '../files/shelf.js';
import { Log } from '../log.js';
import type { Runtime } from '../runtime.js';
import { SharedData } from '../shared/shared-data.js';
import type { XmlForm } from '../shared/state-xml.js';
import { Journey } from '../thread/authoring/journey.js';
import type { BoundService, ThreadType } from './bound.js';
import { declarationsOf, threadClassesOf } from './declarations.js';
import { Place } from './place.js';
import { bind, type AnyService } from './service.js';
import { ServiceSettings } from './settings.js';

/** `findElsewhere` gives the entry point of a thread class that is not the service's own. */
export function bindService(
  name: string,
  instance: AnyService,
  runtime: Runtime,
  findElsewhere: (Class: unknown) => ThreadType,
): BoundService {
  const { store, codec } = runtime;
  const declared = declarationsOf(instance.constructor, name);
  const settings = new ServiceSettings(store, name);
  const threads = new Map<string, ThreadType>();
  const service: BoundService = {
    name,
    instance,
    runtime,
    path: `/${encodeURIComponent(name)}/`,
    staticFolder: declared.files,
    log: new Log(runtime.logger, name),
    settings,
    place: new Place(new Folder(serviceShelf(store, name)), (rule) => settings.setAccess(rule)),
    data: new SharedData({
      store,
      codec,
      service: name,
      version: declared.version ?? 0,
      initialState: instance.initialState,
      migrations: declared.stateMigrations,
      xml: xmlSerializationOf(instance, name),
      clock: runtime.clock,
      leaseSeconds: runtime.leaseTimeout,
      onFull: runtime.onFull,
    }),
    threads,
    typeOf: (Class) => [...threads.values()].find((type) => type.Class === Class) ?? findElsewhere(Class),
  };

  for (const { name: threadName, kind, Class } of threadClassesOf(instance.constructor, name)) {
    const own = declarationsOf(Class, `${name}.${threadName}`);
    const isJourney = Class.prototype instanceof Journey;
    threads.set(threadName.toLowerCase(), {
      name: threadName,
      kind,
      isJourney,
      Class,
      service,
      path: service.path + encodeURIComponent(threadName),
      version: declared.version || own.version ? `${declared.version ?? 0}.${own.version ?? 0}` : undefined,
      doctype: own.doctype ?? declared.doctype ?? (isJourney ? 'html5' : runtime.doctype),
      crossSite: own.crossSite ?? declared.crossSite ?? false,
      json: own.json ?? declared.json ?? false,
      owner: own.owner ?? declared.owner,
    });
  }
  bind(instance, service);
  return service;
}

function xmlSerializationOf(instance: object, name: string): XmlForm<object> | undefined {
  const { toXML, fromXML } = instance as Partial<XmlForm<object>>;
  if (toXML && fromXML) return instance as XmlForm<object>;
  if (toXML || fromXML) throw new TypeError(`${name} needs both toXML(state) and fromXML(element), or neither.`);
  return undefined;
}
