import { Session, xml } from 'jwig';
import { expect, it } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { intercepted } from '../support/faults.js';

const uploads = 20;
const upload = html(xml`<form><input type="file" name="file"/></form>`);
const names = Array.from({ length: uploads }, (_, number) => `file${number}`);

/** What the last answer costs a node that has not seen the thread. `readAt` says when the code reads each upload. */
async function resume(readAt) {
  const cost = { replays: 0, blobReads: 0 };
  class T extends Session {
    *main() {
      cost.replays++;
      const [forms, texts] = [[], []];
      while (forms.length < uploads) {
        forms.push(yield* this.show(upload));
        if (readAt === 'once') texts.push(forms.at(-1).receive('file'));
      }
      yield* this.show(ask('last'));
      if (readAt === 'end') texts.push(...forms.map((form) => form.receive('file')));
      if (readAt === 'end, one') texts.push(forms[3].receive('file'));
      return html(texts.join(' '));
    }
  }
  const warm = await serveThread(T, { verifyReplay: false });
  let page = await open(warm.start);
  for (const name of names) page = await page.submit(multipart({ file: [name, 'a.txt', 'text/plain'] }));

  const store = intercepted(warm.store, (name, _, call) => ((cost.blobReads += Number(name === 'readBlob')), call()));
  const cold = await serveThread(T, { store, verifyReplay: false });
  cost.replays = 0;
  const { text } = await page.submit({ last: '' }, { via: cold.url });
  return { ...cost, text };
}

it('a cold resume replays once, and reads each upload that the code has read once', async () => {
  expect(await resume('once')).toEqual({ replays: 1, blobReads: uploads, text: names.join(' ') });
});

it('it reads no upload that the code does not', async () => {
  expect(await resume('never')).toEqual({ replays: 1, blobReads: 0, text: '' });
  expect(await resume('end, one')).toEqual({ replays: 2, blobReads: 1, text: 'file3' });
});

it('code that reads all its uploads at the end is not replayed for each', async () => {
  const { replays, ...rest } = await resume('end');
  expect(rest).toEqual({ blobReads: uploads, text: names.join(' ') });
  expect(replays).toBeLessThanOrEqual(4);
});
