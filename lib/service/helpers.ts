import { formatHttpTime, urlDecode, urlEncode } from '../http-text.js';
import { checkLevel, Log } from '../log.js';
import { runningThread } from '../thread/ambient.js';

/** What §13 gives both to a service and to its threads. */
export abstract class Helpers {
  abstract get serviceLog(): Log;

  /** Silent while a session is replayed. */
  log(message: string): void;
  log(level: number, message: string): void;
  log(levelOrMessage: number | string, message = ''): void {
    // Checked now, while the error can still reach the line that caused it.
    const level = typeof levelOrMessage === 'number' ? checkLevel(levelOrMessage) : Log.INFO;
    const write = () => this.serviceLog.write(level, typeof levelOrMessage === 'number' ? message : levelOrMessage);
    const thread = runningThread();
    if (thread) thread.whenCommitted(write);
    else write();
  }

  urlEncode(text: string): string {
    return urlEncode(text);
  }

  urlDecode(text: string): string {
    return urlDecode(text);
  }

  formatHttpTime(date: Date): string {
    return formatHttpTime(date);
  }
}
