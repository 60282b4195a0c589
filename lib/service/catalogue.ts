import { PlugException } from '../exceptions.js';
import type { Runtime } from '../runtime.js';
import { bindService } from './binding.js';
import type { BoundService, ThreadType } from './bound.js';
import { checkNames } from './declarations.js';
import { Service, type AnyService } from './service.js';

type ServiceOrClass<Context> = Service<Context> | (new () => Service<Context>);

/** Service classes or instances: in an array, named by their classes, or in an object whose keys name them. */
export type Services<Context = unknown> =
  readonly ServiceOrClass<Context>[] | Readonly<Record<string, ServiceOrClass<Context>>>;

/** The services of one middleware, by name. */
export class Catalogue {
  /** By name in lower case. */
  readonly services = new Map<string, BoundService>();

  constructor(services: Services<never>, runtime: Runtime) {
    const named = nameServices(services);
    checkNames(
      named.map(([name]) => name),
      'service',
    );
    for (const [name, instance] of named) {
      this.services.set(
        name.toLowerCase(),
        bindService(name, instance, runtime, (Class) => this.#typeOf(Class)),
      );
    }
  }

  find(service: string, thread: string): ThreadType | undefined {
    return this.services.get(service.toLowerCase())?.threads.get(thread.toLowerCase());
  }

  #typeOf(Class: unknown): ThreadType {
    for (const service of this.services.values()) {
      for (const type of service.threads.values()) if (type.Class === Class) return type;
    }
    const name = typeof Class === 'function' ? Class.name : typeof Class;
    throw new PlugException(`${name} has no URL. List it in the static threads of a service that jwig() runs.`);
  }
}

function nameServices(services: unknown): [string, AnyService][] {
  if (typeof services !== 'object' || services === null || services instanceof Service) {
    throw new TypeError('jwig() takes its services in an array or an object, such as jwig([Hello]).');
  }
  return Object.entries(services).map(([key, given]: [string, unknown]) => {
    const isClass = typeof given === 'function' && given.prototype instanceof Service;
    const instance = isClass ? new (given as new () => AnyService)() : given;
    if (!(instance instanceof Service)) {
      throw new TypeError(`Service ${key} of jwig() is neither a class that extends Service nor an instance of one.`);
    }
    return [Array.isArray(services) ? instance.constructor.name : key, instance as AnyService];
  });
}
