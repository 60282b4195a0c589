import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const host = '127.0.0.1';

/**
 * One node's network: a TCP relay on loopback to each of the store's ports. `natMap` has ioredis go through them, wherever
 * Sentinel says that the master is.
 */
export async function startRelay(ports) {
  const sockets = new Set();
  let losing;
  let trap;

  function join(node, port) {
    const store = connect(port, host);
    for (const [socket, other] of [
      [node, store],
      [store, node],
    ]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => (sockets.delete(socket), other.destroy()));
    }
    node.on('data', (request) => {
      if (trap && request.includes(trap.word)) trap.spring();
      if (losing !== 'requests') store.write(request);
    });
    store.on('data', (reply) => losing || node.write(reply));
  }

  const servers = ports.map((port) => createServer((node) => join(node, port)).listen(0, host));
  await Promise.all(servers.map((server) => once(server, 'listening')));

  /** With `requests` nothing passes either way. With `replies` the store still does all that it is asked. */
  function lose(what) {
    [losing, trap] = [what, undefined];
  }

  /** A stream that has lost bytes cannot go on, so the node finds its connections closed. */
  function heal() {
    if (losing) for (const socket of sockets) socket.destroy();
    losing = trap = undefined;
  }

  return {
    ports: servers.map((server) => server.address().port),
    natMap: Object.fromEntries(
      ports.map((port, index) => [`${host}:${port}`, { host, port: servers[index].address().port }]),
    ),
    lose,
    /** Begins with the next request that holds `word`. */
    loseFrom: (word, what) => void (trap = { word, spring: () => lose(what) }),
    isCut: () => losing !== undefined,
    heal,
    stop() {
      for (const server of servers) server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
