import type { Commit } from '../cluster/database.js';
import type { Exchange } from '../cluster/http.js';
import { entryOf } from '../ledger/journal.js';
import { readPage, readReply } from '../visitors/page.js';
import type { World } from '../world.js';

/** Tells a world's story in lines of time, node, thread and what happened. */
export function trace(world: World, print: (line: string) => void): void {
  const line = (node: { name: string } | undefined, key: string | undefined, text: string) =>
    print(
      `${(world.now / 1000).toFixed(4).padStart(9)} ${(node?.name ?? '').padEnd(3)} ${(key ?? '*').padEnd(22)} ${text}`,
    );
  const keyOf = (exchange: Exchange) => world.ledger.threadOf(exchange)?.key ?? exchange.request.start;
  const step = (verb: (attempt) => string) => (attempt) =>
    line(attempt.node, attempt.call.thread.key, `step ${attempt.call.name} ${verb(attempt)}`);
  let lastFailover = 0;

  const listeners = {
    boot: ({ node }) => line(node, undefined, `starts: version ${node.version}, clock ${node.skewMs.toFixed()} ms off`),
    closing: ({ node }) => line(node, undefined, 'closes'),
    death: ({ node }) => line(node, undefined, 'is gone'),
    fault: ({ node, text }) => line(node, undefined, text),
    log: ({ node, text }) => line(node, /thread ([\w-]{22})/i.exec(text)?.[1], `logs ${text.split('\n', 2).join(' ')}`),
    request: (exchange) => line(exchange.node, keyOf(exchange), `> ${describeRequest(exchange)}`),
    reply: (exchange) => line(exchange.node, keyOf(exchange), `< ${describeReply(exchange)}`),
    commit: (commit) => line(commit.node, commit.key, describeCommit(commit)),
    acknowledgement: ({ node, key, commit }) =>
      world.now - commit.at > 50 && line(node, key, `hears of ${commit.change.revision.slice(0, 4)}`),
    refusal: ({ node, key }) => line(node, key, 'hears that a commit was refused'),
    removal: ({ node, key }) => line(node, key, 'removed'),
    sharedWrite: ({ call, write }) => line(write.node, call.thread.key, `shared ${call.name} is written`),
    signalAnswered: ({ thread, name, data, isAccepted }) =>
      line(undefined, thread.key, `signal ${name} ${data}: ${isAccepted}`),
    stepStart: step(({ key, call }) => `starts: key ${key.slice(0, 6)}, time ${call.parameters.time % 1e6}`),
    stepAbort: step(() => 'is aborted'),
    stepEnd: step(({ outcome }) => outcome),
    threadEvent: ({ node, key, name }) => line(node, key, `event ${name}`),
    violation: ({ thread, check, message }) => line(undefined, thread, `VIOLATION ${check}: ${message}`),
    failover: () => {
      for (const { key, commits } of world.ledger.threads.values()) {
        const lost = commits.filter(({ lostAt }) => lostAt > lastFailover);
        if (lost.length > 0) line(undefined, key, `loses ${lost.map(({ change }) => change.revision.slice(0, 4))}`);
      }
      lastFailover = world.now;
    },
  };
  print(JSON.stringify(world.settings));
  for (const [event, listener] of Object.entries(listeners)) world.on(event, listener);
}

function describeRequest({ request: { method, url, answer } }: Exchange): string {
  const path = url.replace(/[0-9a-f]{32}/, '…').replace(/\?page.*/, '');
  return `${method} ${path}${answer ? ` page ${answer.page}: ${answer.value || '(back, or empty)'}` : ''}`;
}

function describeReply({ reply }: Exchange): string {
  const { heading = '', id = '' } = readReply(reply);
  return `${reply.status} ${heading} ${id} ${reply.error ?? ''}`.trim();
}

function describeCommit({ change, at, sentAt }: Commit): string {
  const page = change.page && readPage(change.page);
  const parts = [
    `commit ${change.revision.slice(0, 4)}`,
    at - sentAt > 50 && `sent ${(at - sentAt).toFixed()} ms ago`,
    change.head === undefined && 'no head',
    change.truncate !== undefined && `cut to ${change.truncate}`,
    ...(change.append ?? []).map(entryOf).map(({ kind, op = '' }) => `+${kind} ${op}`.trim()),
    page && `page ${page.heading} ${page.id ?? ''}`.trim(),
    `due in ${change.dueInMs} ms`,
  ];
  return parts.filter(Boolean).join(', ');
}
