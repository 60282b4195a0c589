import { createHash } from 'node:crypto';
import type { Readable, Writable } from 'node:stream';
import { Seslet, Service } from 'jwig';

/** Try: curl --data-binary @package.json http://127.0.0.1:3000/Checksum/Sha256 */
class Sha256 extends Seslet<Checksum> {
  async main(input: Readable, output: Writable) {
    const hash = createHash('sha256');
    let bytes = 0;
    for await (const chunk of input as AsyncIterable<Buffer>) {
      hash.update(chunk);
      bytes += chunk.length;
    }
    const request = await this.service.shared((state) => ++state.requests);
    this.contentType = 'application/json';
    output.write(`${JSON.stringify({ request, bytes, sha256: hash.digest('hex') }, null, 2)}\n`);
  }
}

export class Checksum extends Service {
  static threads = { Sha256 };
  initialState = { requests: 0 };
}
