/** The lines of the stack, from the caller of `callee` outwards. */
export function framesAbove(callee: object, most: number): string[] {
  const trace: { stack?: unknown } = {};
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', most);
  Error.captureStackTrace(trace, callee as () => void);
  Reflect.set(Error, 'stackTraceLimit', limit);
  return String(trace.stack).split('\n').slice(1);
}

/** Whether a frame is in a file that is neither Node's nor a package's. */
export function isAuthors(frame: string): boolean {
  return /:\d+:\d+\)?$/.test(frame) && !/[ (]node:|[/\\]node_modules[/\\]/.test(frame);
}
