import { memoryStore } from 'jwig';
import { engineWatchers } from '../../../middleware/test-hook.js';
import { listen, serveServices } from '../../support/app.js';
import { councilWith } from './journeys.js';

/** Two nodes behind one address, with a clock that can be moved. */
export async function startSite({ view, render }) {
  const store = memoryStore();
  const outbox = [];
  const engines = new Set();
  let nodes = [];
  let requests = 0;
  let daysPassed = 0;
  const setClock = (engine) => engines.add(engine) && (engine.runtime.clockOffsetMs = daysPassed * 86_400_000);

  async function deploy(release = {}) {
    for (const { middleware } of nodes) await middleware.close();
    engines.clear();
    const start = () => serveServices({ Council: councilWith(view, { outbox, ...release }) }, { store, render });
    nodes = [await start(), await start()];
  }

  await deploy();
  const url = await listen((req, res) => {
    engineWatchers.set(req.socket, setClock);
    // Strict turns would give one node every POST, and the other every GET.
    nodes[+(++requests % 3 === 0)].app(req, res);
  });

  async function passDays(days) {
    daysPassed += days;
    engines.forEach(setClock);
    for (const { sweeper } of engines) await sweeper.drain();
  }
  return { url, outbox, deploy, passDays };
}
