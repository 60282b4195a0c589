import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { GCProfiler, getHeapStatistics } from 'node:v8';

export const pagesPerDialogue = 5;

const escape = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** What every contender's page holds, for those that write it by hand. */
export function pageText(number, said, action) {
  const form = `<form action="${action}" method="post"><label>Answer <input type="text" name="answer"/></label><input type="submit" name="next" value="Next"/></form>`;
  return `<!DOCTYPE html><html><head><title>Dialogue</title></head><body><h1>Page ${number}</h1><p>You said ${escape(said)}.</p>${number > pagesPerDialogue ? '' : form}</body></html>`;
}

/** All that was ever allocated on the heap: what is in use now, and what each collection has freed. */
function allocationCounter() {
  const profiler = new GCProfiler();
  let freed = 0;
  profiler.start();
  return () => {
    for (const { beforeGC, afterGC } of profiler.stop().statistics) {
      freed += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
    }
    profiler.start();
    return freed + getHeapStatistics().used_heap_size;
  };
}

/** `maxRSS` would not do: a process inherits it from the one that started it. */
function peakResidentBytes() {
  return 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
}

/** Serves an app, and its process's figures on a port of their own, so that asking costs the app nothing. */
export function serve(app) {
  const allocated = process.env.COUNT_ALLOCATIONS && allocationCounter();
  const figures = createServer((req, res) => {
    if (req.url === '/heap') globalThis.gc();
    const { user, system } = process.cpuUsage();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    res.end(
      JSON.stringify({
        cpu: user + system,
        heap: heapUsed + arrayBuffers,
        allocated: allocated?.(),
        peak: req.url === '/peak' ? peakResidentBytes() : undefined,
        port: server.address().port,
      }),
    );
  });
  const server = createServer({ keepAliveTimeout: 600_000 }, app).listen(0, '127.0.0.1', () =>
    figures.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${figures.address().port}`)),
  );
}

export function readAnswer(req) {
  return new Promise((resolve) => {
    let body = '';
    req.on('data', (chunk) => (body += chunk)).on('end', () => resolve(new URLSearchParams(body).get('answer')));
  });
}

// The floor does without Express's own replies, since jwig does not pay for their ETag and content negotiation.
export function redirect(res, url) {
  res.writeHead(303, { Location: url, 'Content-Length': 0 }).end();
}

export function send(res, html) {
  res.writeHead(200, { 'Content-Type': 'text/html', 'Content-Length': Buffer.byteLength(html) }).end(html);
}
