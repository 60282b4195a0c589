import { Script } from './script.js';

export class Poison extends Script {
  *play() {
    yield* this.ask('file');
    yield* this.call('convert', { kills: true });
    return this.farewell();
  }
}
