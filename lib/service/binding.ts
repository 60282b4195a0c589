import { Folder } from '../files/folder.js';
import { serviceShelf } from '../files/shelf.js';
import { Log } from '../log.js';
import type { Doctype, Runtime } from '../runtime.js';
import { SharedData } from '../shared/shared-data.js';
import type { XmlForm } from '../shared/state-xml.js';
import type { HostRequest } from '../thread/running/visit.js';
import type { Catalogue } from './catalogue.js';
import { declarationsOf, threadClassesOf, type ThreadKind } from './declarations.js';
import { Place } from './place.js';
import { bind, type AnyService } from './service.js';
import { ServiceSettings } from './settings.js';

/** An entry point: a thread class under the name that a service gave it. */
export interface ThreadType {
  readonly name: string;
  readonly kind: ThreadKind;
  readonly Class: new () => object;
  readonly service: ServiceBinding;
  /** Its start URL below the mount point. */
  readonly path: string;
  readonly version: string | undefined;
  readonly doctype: Doctype;
  readonly crossSite: boolean;
  readonly owner: ((req: HostRequest) => unknown) | undefined;
}

/** A service as one middleware runs it. */
export class ServiceBinding {
  /** Its URL below the mount point, with a slash at the end. */
  readonly path: string;
  readonly data: SharedData;
  readonly settings: ServiceSettings;
  readonly place: Place;
  readonly log: Log;
  readonly staticFolder: string | undefined;
  /** By name in lower case. */
  readonly threads = new Map<string, ThreadType>();

  constructor(
    readonly name: string,
    readonly instance: AnyService,
    readonly runtime: Runtime,
    readonly catalogue: Catalogue,
  ) {
    const { store, codec } = runtime;
    const declared = declarationsOf(instance.constructor, name);
    this.path = `/${encodeURIComponent(name)}/`;
    this.staticFolder = declared.files;
    this.log = new Log(runtime.logger, name);
    this.settings = new ServiceSettings(store, name);
    this.place = new Place(new Folder(serviceShelf(store, name)), (rule) => this.settings.setAccess(rule));
    this.data = new SharedData({
      store,
      codec,
      service: name,
      version: declared.version ?? 0,
      initialState: instance.initialState,
      xml: xmlSerializationOf(instance, name),
    });

    for (const { name: threadName, kind, Class } of threadClassesOf(instance.constructor, name)) {
      const own = declarationsOf(Class, `${name}.${threadName}`);
      this.threads.set(threadName.toLowerCase(), {
        name: threadName,
        kind,
        Class,
        service: this,
        path: this.path + encodeURIComponent(threadName),
        version: declared.version || own.version ? `${declared.version ?? 0}.${own.version ?? 0}` : undefined,
        doctype: own.doctype ?? declared.doctype ?? runtime.doctype,
        crossSite: own.crossSite ?? declared.crossSite ?? false,
        owner: own.owner ?? declared.owner,
      });
    }
    bind(instance, this);
  }
}

function xmlSerializationOf(instance: object, name: string): XmlForm<object> | undefined {
  const { toXML, fromXML } = instance as Partial<XmlForm<object>>;
  if (toXML && fromXML) return instance as XmlForm<object>;
  if (toXML || fromXML) throw new TypeError(`${name} needs both toXML(state) and fromXML(element), or neither.`);
  return undefined;
}
