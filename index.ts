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
export { view } from './lib/page/view.js';
export { Service } from './lib/service/service.js';
export { Journey } from './lib/thread/authoring/journey.js';
export { Page, Seslet } from './lib/thread/authoring/one-shot-threads.js';
export { Session } from './lib/thread/authoring/session.js';
export { live } from './lib/xml/live.js';
export { loadXml } from './lib/xml/load.js';
export { unsafeXml, xml, Xml } from './lib/xml/xml.js';
export { jwig } from './middleware/jwig.js';
export type { BlobStore } from './lib/uploads/blob-store.js';
export { fileStore } from './stores/file.js';
export { memoryStore } from './stores/memory.js';
export { postgresStore } from './stores/postgres.js';
export { redisStore } from './stores/redis.js';
export { sessionStore } from './stores/session.js';

export type { AccessRule } from './lib/access/rule.js';
export type { FileAttributes } from './lib/files/attributes.js';
export type { Arg, Fields } from './lib/forms/fields.js';
export type { Messages } from './lib/forms/messages.js';
export type { UploadedFile } from './lib/forms/upload.js';
export type { CookieOptions } from './lib/http-text.js';
export type { Limits } from './lib/limits.js';
export type { Mail } from './lib/mail/mail.js';
export type { View } from './lib/page/view.js';
export type { Services } from './lib/service/catalogue.js';
export type { AnyService } from './lib/service/service.js';
export type {
  DueThread,
  RecordsChange,
  Store,
  StoredPage,
  StoredRecord,
  StoredThread,
  ThreadChange,
} from './lib/store.js';
export type { ThreadEvent } from './lib/thread/events.js';
export type { List, Section } from './lib/thread/authoring/journey.js';
export type { Flow, Operation, StepContext, Suspension, Task } from './lib/thread/authoring/operation.js';
export type { ShowOptions, StepOptions } from './lib/thread/authoring/session.js';
export type { OwnedThread } from './lib/thread/running/outside/hosts.js';
export type { HostRequest } from './lib/thread/request.js';
export type { Live } from './lib/xml/live.js';
export type { PageFacts } from './middleware/built-in-pages.js';
export type { JwigMiddleware } from './middleware/jwig.js';
export type { JwigOptions } from './middleware/options.js';
export type { FormState } from './middleware/views/form-state.js';

// `transform` and `jwig/testing` name these, and a server's tsconfig often leaves out the DOM library that fills them.
/* eslint-disable @typescript-eslint/no-empty-object-type */
declare global {
  interface Document {}
  interface Element {}
}
