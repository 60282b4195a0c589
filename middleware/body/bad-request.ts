import { JwigException } from '../../lib/exceptions.js';
import { formatSize, type Limits } from '../../lib/limits.js';

/** A request that cannot be taken as a submission. The message holds nothing that was sent, and can be shown. */
export class BadRequest extends JwigException {
  override name = 'BadRequest';
  override readonly code = 'JWIG_BAD_REQUEST';
  readonly status: 400 | 413 | 415;
  /** For 413, the key in the `limits` option. */
  readonly limit: keyof Limits | undefined;

  constructor(status: 400 | 413 | 415, message: string, limit?: keyof Limits) {
    super(message);
    this.status = status;
    this.limit = limit;
  }
}

const OVER_LIMIT = {
  textBytes: (bytes: number) => `The form holds more than ${formatSize(bytes)} of text`,
  fields: (count: number) => `The form has more than ${count} fields`,
  fileBytes: (bytes: number) => `A file is larger than ${formatSize(bytes)}`,
  files: (count: number) => `The form has more than ${count} ${count === 1 ? 'file' : 'files'}`,
  threadUploadBytes: (bytes: number) => `The files together are larger than ${formatSize(bytes)}`,
};

type BodyLimit = keyof typeof OVER_LIMIT;

export function tooLarge(limit: BodyLimit, limits: Limits): BadRequest {
  return new BadRequest(413, `${OVER_LIMIT[limit](limits[limit])} (limits.${limit}).`, limit);
}

export function cutShort(): BadRequest {
  return new BadRequest(400, 'The form did not arrive whole. Please send it again.');
}

export function malformed(fault: string): BadRequest {
  return new BadRequest(400, `The form's data is malformed: ${fault}.`);
}
