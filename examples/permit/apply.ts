import { Journey, Service, view, type Flow, type UploadedFile } from 'jwig';
import type { Gateway, PaymentEvent } from '../checkout/gateway.js';
import type { Language } from './languages.js';
import { confirmationMail, returnMail } from './mails.js';
import * as rules from './rules.js';
import type { Gazetteer, LicensingOffice } from './stand-ins.js';

const fee = 25;
const keptDays = 28;
const retry = { attempts: 5, delay: 0.2 };

export class Apply extends Journey<Permits> {
  override showTimeout = 30 * 60;
  override terminatedTimeout = 60 * 60;

  *main() {
    const you = yield* this.section('you', () => this.you());
    const party = yield* this.section('party', () => this.party());
    const stewards = yield* this.section('stewards', () => this.stewards());
    const plan = yield* this.section('plan', () => this.plan());
    const saved = yield* this.section('save', () => this.save());
    if (saved.status === 'done') this.showTimeout = keptDays * 24 * 3600;

    const tasks = Object.entries({ you, party, stewards, plan }).map(([task, { status, url }]) => ({
      task,
      status,
      url,
    }));
    const check = () => ({ '': tasks.some(({ status }) => status !== 'done') && 'Complete every task first' });
    yield* this.show(view('tasks', { tasks, saved, keptDays }), { check });

    const answers = { ...you.value!, ...party.value!, stewards: stewards.value!, plan: plan.value! };
    const pages = ['name', 'contact', 'date', 'postcode', 'street', 'stewards', 'plan'];
    const change = Object.fromEntries(pages.map((page) => [page, this.changeUrl(page)]));
    yield* this.show(view('check', { answers: { ...answers, plan: answers.plan.filename }, change, fee }));

    const reference = this.uuid().slice(0, 8).toUpperCase();
    yield* this.pay(reference);
    const { office } = this.service;
    yield* this.step('file the application', ({ key }) => office.file({ reference, ...answers }, key), { retry });
    const { email } = answers;
    const isMailed = email !== undefined && (yield* this.sendMail(confirmationMail(this.context, email, reference)));
    return view('done', { reference, isMailed });
  }

  /** A section can be entered from anywhere, so its first page says where its Back link leads. */
  backTo(page: string) {
    return { back: this.pageUrl(page) };
  }

  *you() {
    const { data: name } = yield* this.show(view('name', this.backTo('tasks')), { schema: rules.name });
    const { data: contact } = yield* this.show(view('contact'), { schema: rules.contact });
    return { ...name, ...contact };
  }

  *party() {
    const { data: date } = yield* this.show(view('date', this.backTo('tasks')), { schema: rules.date });
    const { data: area } = yield* this.show(view('postcode'), { schema: rules.postcode(this.service.gazetteer) });
    const { data: street } = yield* this.show(view('street', area), { schema: rules.street });
    return { date, postcode: area.postcode, ...street };
  }

  *stewards() {
    const stewards = yield* this.list('stewards', (id) => this.steward(id));
    const named = stewards.flatMap(({ value }) => value ?? []);
    const form = yield* this.show(view('stewards', { stewards, ...this.backTo('tasks') }), {
      check: rules.enoughStewards(named.length),
    });
    if (form.receive('submit') === 'add') yield* stewards.add();
    if (form.receive('submit') === 'remove') yield* stewards.remove(form.receive('remove'));
    return named;
  }

  *steward(id: string) {
    return (yield* this.show(view('steward', this.backTo('stewards')), {
      name: `steward-${id}`,
      schema: rules.steward,
    })).data;
  }

  *plan(): Flow<UploadedFile> {
    return (yield* this.show(view('plan', this.backTo('tasks')), { check: rules.plan })).file('plan')!;
  }

  /** The link is all that it takes to go on, so it works in any browser. */
  *save() {
    const { email } = (yield* this.show(view('save', { keptDays, ...this.backTo('tasks') }), { schema: rules.email }))
      .data;
    const mail = returnMail(this.context, email, this.serverUrl + this.pageUrl('tasks'));
    const send = async () => {
      if (!(await this.service.sendMail(mail))) throw new Error('The mail with the link was not sent.');
    };
    yield* this.step('mail the link', send, { once: true, input: email });
    return email;
  }

  /** Anyone can forge a return from the bank, so only its signed webhook says that the fee is paid. */
  *pay(reference: string): Flow<void> {
    // A provider closes a payment long before this, so no money can come after the application has gone.
    this.showTimeout = keptDays * 24 * 3600;
    const { gateway } = this.service;
    for (let attempt = 1; ; attempt++) {
      const outcome = `payment ${attempt}`;
      const metadata = { order: reference, signalId: this.signalId(outcome) };
      const payment = { amount: fee, returnUrl: this.returnUrl(), metadata };
      const { url } = yield* this.step('open a payment', ({ key, signal }) => gateway.open(payment, key, signal), {
        retry,
      });
      yield* this.leave(url, { until: outcome });
      const status = yield* this.waitFor<PaymentEvent['status']>(outcome, { page: view('confirming', { url }) });
      if (status === 'paid') return;
      yield* this.show(view('declined'), { name: `declined-${attempt}` });
    }
  }
}

export class Permits extends Service<{ language: Language }> {
  static threads = { Apply };

  constructor(
    readonly gazetteer: Gazetteer,
    readonly gateway: Gateway,
    readonly office: LicensingOffice,
  ) {
    super();
  }
}
