import { Script } from './script.js';

/** An upload that is read pages later, twice over with a `restart` between. */
export class Papers extends Script {
  *play(round: number) {
    const { value, fields } = yield* this.ask('scan', { offers: ['upload'] });
    const file = fields.file('file');
    yield* this.ask('check', { offers: ['back'] });
    yield* this.call('archive', {
      fails: 0.2,
      work: async ({ call }) => this.node.world.emit('uploadRead', { call, value, bytes: await file.bytes() }),
    });
    if (round === 0 && Math.random() < 0.5) yield* this.again(1);
    return this.farewell();
  }
}

/** A step that needs a request, after one that often outlasts the request that there was. */
export class Login extends Script {
  *play() {
    yield* this.ask('password');
    yield* this.call('verify', { repeatable: true, slow: 0.4 });
    yield* this.call('login', { needsRequest: true });
    yield* this.ask('welcome');
    yield* this.redirect('/elsewhere');
  }
}

/** The two kinds of page that a GET answers, and a step that the code itself calls anew. */
export class Newsletter extends Script {
  *play() {
    yield* this.ask('search', { offers: ['get'] });
    for (let tries = 0; tries < 3; tries++) {
      try {
        yield* this.call('mail', { fails: 0.4 });
        break;
      } catch {
        // The next round is a new call.
      }
    }
    yield* this.ask('mailed', { offers: ['link'] });
    return this.farewell();
  }
}
