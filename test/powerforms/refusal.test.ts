import { once } from 'node:events';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { jwig, Service, Session, xml } from 'jwig';

test('a refused answer comes back at the same URL, takes no room in the journal and runs no code gap', async () => {
  let showings = 0;
  class Ask extends Session {
    *main() {
      const form = yield* this.show(
        xml`<html><head><title>Ask</title></head><body>${() => ++showings}<form><input name="n"/></form></body></html>`,
        { powerforms: xml`<powerforms><constraint field="n"><interval low="1" high="5"/></constraint></powerforms>` },
      );
      return xml`<html><head><title>Got ${form.receive('n')}</title></head><body/></html>`;
    }
  }
  class Test extends Service {
    static threads = { Ask };
  }
  const middleware = jwig({ Test }, { limits: { journalEntries: 4 }, messages: { summary: 'Ret følgende' } });
  const server = express().use(middleware).listen(0, '127.0.0.1');
  onTestFinished(() => (server.close(), middleware.close()));
  await once(server, 'listening');

  const first = await fetch(`http://127.0.0.1:${server.address().port}/Test/Ask`);
  let html = await first.text();
  async function answer(n) {
    const action = new URL(/action="(.*?)"/.exec(html)[1], first.url);
    const response = await fetch(action, { method: 'POST', body: new URLSearchParams({ n }) });
    html = await response.text();
    return response.url;
  }

  for (let n = 6; n < 16; n++) {
    expect(await answer(n)).toBe(first.url);
    expect(html).toContain(`value="${n}"`);
    expect(html.match(/Ret følgende/g)).toHaveLength(1);
  }
  expect(showings).toBe(1);
  await answer(5);
  expect(html).toContain('Got 5');
});
