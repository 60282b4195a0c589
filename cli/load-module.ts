import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createJiti } from 'jiti';
import * as library from '../index.js';
import type { Services } from '../lib/service/catalogue.js';
import { Service } from '../lib/service/service.js';
import { checkOptions, type JwigOptions } from '../middleware/options.js';
import * as powerforms from '../powerforms/index.js';
import { EXIT, Failure, messageOf } from './failure.js';
import { locationOf } from './location.js';

export interface ServiceModule {
  services: Services;
  options: JwigOptions;
}

type Exports = Record<string, unknown>;

export async function loadModule(path: string): Promise<ServiceModule> {
  if (!existsSync(path) || !statSync(path).isFile()) {
    throw new Failure(EXIT.failed, `${path} is not a file. Name a .ts or .js module that exports services.`);
  }
  try {
    const exported = exportsOf(await evaluate(realpathSync(path)));
    const { options = {} } = exported;
    checkOptions(options);
    return { services: servicesOf(exported), options: options as JwigOptions };
  } catch (error) {
    const location = locationOf(error);
    const message = messageOf(error).replace(/ Require stack:.*/, '');
    throw new Failure(EXIT.failed, `Cannot load ${path}: ${message}${location ? ` (${location})` : ''}`);
  }
}

/** Each service's class, under the name that `jwig()` gives it. */
export function serviceClassesOf({ services }: ServiceModule): [name: string, Class: object][] {
  return Object.entries(services).map(([key, service]: [string, object]) => {
    const Class = classOf(service);
    return [Array.isArray(services) ? Class.name : key, Class];
  });
}

function evaluate(filename: string): unknown {
  const jiti = createJiti(filename, {
    // Handing over the command's own modules is what makes `instanceof` and the engine's registries hold.
    virtualModules: { jwig: { ...library, jwig: refuseToStart }, 'jwig/powerforms': powerforms },
    tsconfigPaths: true,
    // Its cache may be in the shared temporary folder, where another user could put code.
    fsCache: false,
  });
  // Unless it is transpiled, JavaScript goes to Node's loader, which may find another jwig or none.
  return jiti.evalModule(readFileSync(filename, 'utf8'), { filename, async: true, forceTranspile: true });
}

/** A middleware's sweeper would run the module's code, effects and all, on the threads in the store. */
function refuseToStart(): never {
  throw new Error('It calls jwig() itself. Export the services and options from a module that starts nothing.');
}

/** A default export, or `module.exports`, is read as `services` or as more named exports. */
function exportsOf(namespace: unknown): Exports {
  const isServices = (value: unknown) => Array.isArray(value) || isService(value);
  const { default: main, ...named }: Exports = isServices(namespace)
    ? { default: namespace }
    : { ...(namespace as Exports) };
  if (Array.isArray(main)) return { services: main, ...named };
  if (!isService(main)) return typeof main === 'object' ? { ...main, ...named } : named;
  if (named.services !== undefined || Object.values(named).includes(main)) return named;
  const { name } = classOf(main);
  if (/^(_?default)?$/.test(name)) throw new Error('Its default export has no name to serve it under. Name the class.');
  return { [name]: main, ...named };
}

function servicesOf(exported: Exports): Services {
  const services = exported.services ?? Object.fromEntries(Object.entries(exported).filter(isServedExport));
  if (typeof services !== 'object' || Object.keys(services).length === 0) {
    throw new Error(
      'It exports no service. Export a class that extends Service and has static threads, or "services".',
    );
  }
  return services as Services;
}

/** A class with no threads is a base for others. */
function isServedExport([, value]: [string, unknown]): boolean {
  return isService(value) && 'threads' in classOf(value);
}

function isService(value: unknown): value is object {
  return (typeof value === 'function' ? value.prototype : value) instanceof Service;
}

function classOf(service: object): { name: string } {
  return typeof service === 'function' ? service : (Object(service) as object).constructor;
}
