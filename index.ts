export {
  CodeGapException,
  IOException,
  JwigException,
  LimitException,
  PlugException,
  ReceiveException,
  ReplayException,
  ShowException,
  StoreException,
  TimeoutException,
  ValidateException,
  XMLException,
} from './lib/exceptions.js';
export { Log } from './lib/log.js';
export { Service } from './lib/service/service.js';
export { Page, Seslet } from './lib/thread/one-shot-threads.js';
export { Session } from './lib/thread/session.js';
export { loadXml } from './lib/xml/load.js';
export { unsafeXml, xml, Xml } from './lib/xml/xml.js';
export { jwig } from './middleware/jwig.js';
export { fileStore } from './stores/file.js';
export { memoryStore } from './stores/memory.js';
export { redisStore } from './stores/redis.js';
export { sessionStore } from './stores/session.js';

export type { Arg, Fields } from './lib/forms/fields.js';
export type { Messages } from './lib/forms/messages.js';
export type { UploadedFile } from './lib/forms/upload.js';
export type { Limits } from './lib/limits.js';
export type { Mail } from './lib/mail.js';
export type { Store } from './lib/store.js';
export type { ThreadEvent } from './lib/thread/events.js';
export type { Flow, Operation, StepContext, Suspension, Task } from './lib/thread/operation.js';
export type { ShowOptions, StepOptions } from './lib/thread/session.js';
export type { HostRequest } from './lib/thread/visit.js';
export type { PageFacts } from './middleware/built-in-pages.js';
export type { JwigMiddleware } from './middleware/jwig.js';
export type { JwigOptions } from './middleware/options.js';
