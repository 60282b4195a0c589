// Compiled with `declaration`, and never run. Each @ts-expect-error marks what must not compile.
import express, { type Request, type Response } from 'express';
import { jwig, live, memoryStore, Page, Service, Seslet, Session, view, xml } from 'jwig';
import type {
  AnyService,
  Fields,
  Flow,
  FormState,
  HostRequest,
  Messages,
  Store,
  ThreadChange,
  UploadedFile,
  View,
  Xml,
} from 'jwig';
import { analyze } from 'jwig/analyzer';
import { compilePattern } from 'jwig/powerforms';
import { visit } from 'jwig/testing';
import type { Readable, Writable } from 'node:stream';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [never]): void;
};
// @ts-expect-error -- the check itself can fail
typeOf(JSON.parse('1')).is<number>();

declare const schema: {
  '~standard': {
    version: 1;
    vendor: string;
    validate(value: unknown): { value: { age: number } };
    types?: { input: unknown; output: { age: number } };
  };
};
const page = xml`<html/>`;

export class Order extends Session<Shop> {
  static owner = (req: HostRequest) => req.headers.authorization;

  *main(carried?: { round: number }) {
    typeOf(yield* this.shared('count', (state) => ++state.orders)).is<number>();
    typeOf(yield* this.step('load', async ({ key }) => new Date(key))).is<Date>();
    typeOf(yield* this.step('who', ({ req }) => req.url, { needsRequest: true })).is<string | undefined>();
    typeOf(this.context).is<{ user: string }>();
    typeOf(this.service.currency).is<string>();
    typeOf(yield* this.readFile('a.txt')).is<Buffer>();

    const form = yield* this.show(page, { schema });
    typeOf(form.data).is<{ age: number }>();
    typeOf(form.receive('name')).is<string | null>();
    typeOf(form.receive('name', '')).is<string>();
    typeOf(form.file('photo')).is<UploadedFile | null>();
    typeOf((yield* this.show(page)).data).is<undefined>();
    typeOf(yield* askName(this)).is<string>();

    // @ts-expect-error -- no such field in the shared data
    yield* this.shared('count', (state) => state.visitors);
    // @ts-expect-error -- req comes only with needsRequest
    yield* this.step('who', ({ req }) => req);
    // @ts-expect-error -- a string is not a document
    yield* this.show('<html/>');
    // @ts-expect-error -- without yield* there is no answer yet
    this.show(page).receive('name');
    if (!carried) yield* this.restart({ round: 1 });
    return page;
  }

  // What these infer must be nameable in a user's declaration file.
  *ask() {
    return yield* this.show(page, { schema });
  }
  inferred() {
    const { args, env, serviceLog } = this;
    return { args, env, serviceLog, show: this.show(page), file: args.file('a'), task: this.get('a.xml') };
  }
}

export function* askName(session: Session<Shop>): Flow<string> {
  const form: Fields = yield* session.show(page);
  return form.receive('name', '');
}

export function* confirm<S extends AnyService>(session: Session<S>, question: Xml) {
  return (yield* session.show(question)).receive('submit') === 'yes';
}

export class Count extends Page<Shop> {
  async main() {
    typeOf(await this.service.shared((state) => state.orders)).is<number>();
    typeOf(await this.sendMail({ to: 'ann@example.org', body: page })).is<boolean>();
    // @ts-expect-error -- a page cannot wait for an answer
    this.show(page);
    return page;
  }
}

export class Echo extends Seslet {
  main(input: Readable, output: Writable) {
    input.pipe(output);
  }
}

export class Shop extends Service<{ user: string }> {
  static threads = { Order, Count, Echo };
  initialState = { orders: 0 };
  currency = 'EUR';
}

export class WithoutStar extends Session {
  // @ts-expect-error -- yield needs its star
  *main() {
    yield this.show(page);
  }
}

export class Asynchronous extends Session {
  // @ts-expect-error -- main is a synchronous generator
  async *main() {}
}

export class ReturnsText extends Session {
  // @ts-expect-error -- main gives a document or nothing
  *main() {
    return 'Goodbye';
  }
}

export const middleware = jwig({ Shop }, { context: async (req) => ({ user: req.url ?? '' }) });
express().use('/shop', middleware);
// @ts-expect-error -- not the context that Shop declares
jwig([Shop], { context: () => ({ user: 1 }) });
// @ts-expect-error -- a misspelt option
jwig([Shop], { showTimeOut: 1 });
// @ts-expect-error -- a thread is not a service
jwig([Order]);
// @ts-expect-error -- xml is a tag
xml('<p/>');

export class Apply extends Session {
  static json = true;

  *main() {
    const form = yield* this.show(view('age', { least: 18 }), {
      schema,
      values: { age: 18 },
      check: async (fields) => {
        typeOf(fields.data).is<{ age: number }>();
        return { age: fields.data.age > 150 && { message: 'At most {max}', code: 'tooOld', params: { max: 150 } } };
      },
    });
    typeOf(form.data).is<{ age: number }>();
    yield* this.show(xml`<p title=${live('user')}><[text]></p>`.plug({ text: live('t', 'a.b') }), { check() {} });
    this.setTemporaryReply(view('wait'));
    // @ts-expect-error -- a check gives messages by field
    yield* this.show(page, { check: () => 'Wrong' });
    // @ts-expect-error -- a live value is not a document
    yield* this.show(live('page'));
    // @ts-expect-error -- a view has no gaps
    view('age').plug({});
    return view('done');
  }

  inferred() {
    return { view: view('a'), live: live('a') };
  }
}

export class Home extends Page {
  main(): View {
    return view('home');
  }
}

declare const welsh: Messages;
jwig([], {
  render(name, data, req: Request, res: Response) {
    typeOf(data.form).is<FormState>();
    return `${name} ${data.anything} ${req.path} ${res.locals.user}`;
  },
  messages: async (req: Request, res: Response) => ((req.query.lang ?? res.locals.lang) ? welsh : undefined),
  pages: {
    wait: view('wait'),
    expired: async ({ startUrl }, req: Request, res: Response) => view(req.path, { startUrl, user: res.locals.user }),
  },
});
jwig([], { messages: () => ({ 'Enter a real date': 'Rhowch ddyddiad go iawn' }) });
// @ts-expect-error -- render gives a string
jwig([], { render: () => page });

export const store = memoryStore();
export const commit = (inner: Store, key: string, change: ThreadChange) => inner.commitThread(key, change);
export const tab = visit([Shop], '/Shop/Order');
export const findings = analyze(['.']);
export const pattern = compilePattern('[0-9]+');
