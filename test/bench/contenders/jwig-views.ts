import { jwig, redisStore, Service, Session, view } from 'jwig';
import { pagesPerDialogue, serve } from './serve.js';
import { viewHost, viewName } from './view-host.js';

class Five extends Session {
  *main() {
    let said = '';
    for (let number = 1; number <= pagesPerDialogue; number++) {
      said = (yield* this.show(view(viewName, { number, said }))).receive('answer');
    }
    return view(viewName, { number: pagesPerDialogue + 1, said });
  }
}

class Bench extends Service {
  static threads = { Five };
}

const store = redisStore(process.env.REDIS_URL);
serve(viewHost().use(jwig({ Bench }, { store, showTimeout: 3600, terminatedTimeout: 3600 })));
