import type { Log } from '../log.js';
import type { Runtime } from '../runtime.js';
import type { SharedData } from '../shared/shared-data.js';
import type { HostRequest } from '../thread/request.js';
import type { Doctype } from '../validity/rules.js';
import type { Place } from './place.js';
import type { ServiceSettings } from './settings.js';

/** An entry point: a thread class under the name that a service gave it. */
export interface ThreadType {
  readonly name: string;
  readonly kind: 'session' | 'page' | 'seslet';
  readonly isJourney: boolean;
  readonly Class: new () => object;
  readonly service: BoundService;
  /** Its start URL below the mount point. */
  readonly path: string;
  readonly version: string | undefined;
  readonly doctype: Doctype;
  readonly crossSite: boolean;
  readonly json: boolean;
  readonly owner: ((req: HostRequest) => unknown) | undefined;
}

/** A service as one middleware runs it. */
export interface BoundService {
  readonly name: string;
  readonly instance: object;
  readonly runtime: Runtime;
  /** Its URL below the mount point, with a slash at the end. */
  readonly path: string;
  readonly data: SharedData;
  readonly settings: ServiceSettings;
  readonly place: Place;
  readonly log: Log;
  readonly staticFolder: string | undefined;
  /** By name in lower case. */
  readonly threads: ReadonlyMap<string, ThreadType>;
  /** The entry point of a thread class: in this service if it has one, else in any. */
  typeOf(Class: unknown): ThreadType;
}
