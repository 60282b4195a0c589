import { createHash } from 'node:crypto';
import { Service, Session, xml } from 'jwig';
import { page } from './layout.js';

const askFile = xml`
<form>
  <label>Choose a file <input type="file" name="document" required="required"/></label>
  <button name="send">Upload</button>
</form>`;

class Inspect extends Session<Upload> {
  *main() {
    const form = yield* this.show(page('Upload', askFile));
    const file = form.file('document');
    if (!file) return page('Upload', xml`<p>No file was sent.</p>`);

    const checksum = yield* this.step('checksum', async () => {
      const bytes = await file.bytes();
      return createHash('sha256').update(bytes).digest('hex');
    });
    yield* this.writeFile('copy.bin', file, { download: file.filename || 'copy.bin' });
    return page(
      'Received',
      xml`
        <dl>
          <dt>Name</dt><dd>${file.filename}</dd>
          <dt>Type</dt><dd>${file.contentType}</dd>
          <dt>Size</dt><dd>${file.size} bytes</dd>
          <dt>SHA-256</dt><dd><code>${checksum}</code></dd>
        </dl>
        <p><a href="${this.sessionUrl}copy.bin">Download it again</a></p>`,
    );
  }
}

export class Upload extends Service {
  static threads = { Inspect };
  static doctype = 'html5';
}
