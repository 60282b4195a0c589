import assert from 'node:assert/strict';
import { connect } from 'node:net';

/** One keep-alive connection. Node's own client would take the CPU that the servers are to have. */
export function connection(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  let [received, waiting] = ['', undefined];
  socket.on('data', (text) => {
    received += text;
    const headEnd = received.indexOf('\r\n\r\n');
    if (headEnd < 0) return;
    const head = received.slice(0, headEnd);
    if (received.length < headEnd + 4 + Number(/content-length: (\d+)/i.exec(head)[1])) return;
    const body = received.slice(headEnd + 4);
    received = '';
    waiting.resolve({ head, body });
  });
  socket.on('close', () => waiting?.reject(new Error('The server closed the connection.')));

  return {
    request(path, { form, cookies = '' } = {}) {
      const type = form && `Content-Type: application/x-www-form-urlencoded\r\nContent-Length: ${form.length}\r\n`;
      const headers = `Host: localhost\r\nAccept: text/html\r\n${cookies && `Cookie: ${cookies}\r\n`}${type ?? ''}`;
      socket.write(`${form ? 'POST' : 'GET'} ${path} HTTP/1.1\r\n${headers}\r\n${form ?? ''}`);
      return new Promise((resolve, reject) => (waiting = { resolve, reject }));
    },
    close: () => socket.destroy(),
  };
}

let visitors = 0;

/**
 * One visitor, who checks every page. With two nodes, the GET goes to the node that did not get the POST. Strict
 * alternation then brings every answer to the same node; with `answersAlternate` each goes to the one whose copy is stale.
 */
export function visitor(ports, answersAlternate = true) {
  const connections = ports.map(connection);
  const home = visitors++;
  let [turn, number, page, cookies, jar] = [0, 0, '', '', {}];

  function keepCookies({ head }) {
    for (const [, cookie, name] of head.matchAll(/set-cookie: (([^=]*)[^;\r]*)/gi)) jar[name] = cookie;
    cookies = Object.values(jar).join('; ');
  }

  async function interact(path, form, said) {
    const answering = answersAlternate ? turn : home;
    const [first, second] = [0, 1].map((step) => connections[(answering + step) % connections.length]);
    turn++;
    const redirect = await first.request(path, { form, cookies });
    if (!form) keepCookies(redirect);
    const location = /location: (\S+)/i.exec(redirect.head);
    assert.ok(location, redirect.head + redirect.body);
    const shown = await second.request(location[1], { cookies });
    if (!form) keepCookies(shown);
    page = shown.body;
    if (!page.includes(`<h1>Page ${++number}</h1><p>You said ${said}.</p>`)) assert.fail(`Not page ${number}: ${page}`);
  }

  return {
    start(path) {
      [number, cookies, jar] = [0, '', {}];
      return interact(path, undefined, '');
    },
    answer() {
      const token = /name="(x-csrf-token|_csrf)" value="([^"]*)/.exec(page);
      const form = `answer=word+${turn}&next=Next${token ? `&${token[1]}=${encodeURIComponent(token[2])}` : ''}`;
      return interact(/action="([^"]*)/.exec(page)[1], form, `word ${turn}`);
    },
    page: () => page,
    close: () => connections.forEach((each) => each.close()),
  };
}
