import type { IncomingMessage, ServerResponse } from 'node:http';

/**
 * Express replaces the prototypes of a request and its response, after which V8 gives each a hidden class of its own. Every
 * access to either then misses its inline cache, in Node's code as in ours. Deleting a property makes an object a
 * dictionary, and those share a hidden class. Only Express sets these two, so other hosts' objects stay as they are.
 */
export function shareShapes(request: IncomingMessage, response: ServerResponse): void {
  defineAgain(request, 'res');
  defineAgain(response, 'locals');
}

function defineAgain(object: object, name: string): void {
  const property = Reflect.getOwnPropertyDescriptor(object, name);
  if (property && Reflect.isExtensible(object) && Reflect.deleteProperty(object, name))
    Reflect.defineProperty(object, name, property);
}
