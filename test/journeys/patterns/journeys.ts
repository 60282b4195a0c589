import { Journey, Service } from 'jwig';

/** The patterns of docs/journeys.md. `view` makes either kind of page, and a later release has a new question. */
export function councilWith(view, { outbox, asksForPhone = false }) {
  const send = (letter) => void outbox.push(letter);

  function* ask(journey: Journey, name: string, label: string) {
    const form = yield* journey.show(view('question', { label }), { name });
    return form.receive('answer');
  }

  class Permit extends Journey {
    *main() {
      const name = yield* ask(this, 'name', 'Your name');
      const home = yield* ask(this, 'home', 'Do you own or rent?');
      const landlord = home === 'rent' ? yield* ask(this, 'landlord', 'Your landlord') : undefined;
      const car = yield* ask(this, 'car', 'Your car');

      const answers = { name, home, landlord, car };
      const rows = Object.entries(answers)
        .filter(([, text]) => text !== undefined)
        .map(([page, text]) => ({ text, url: this.changeUrl(page) }));
      yield* this.show(view('check', { rows }), { name: 'check' });
      yield* this.step('send', () => send(answers));
      yield* ask(this, 'feedback', 'How did we do?');
    }
  }

  class Household extends Journey {
    *main() {
      const people = yield* this.list('people', (id) => this.person(id));
      const rows = people.map(({ id, value, url }) => ({ id, text: value ?? 'Unfinished', url }));
      const form = yield* this.show(view('people', { rows }), { name: 'people' });
      if (form.receive('submit') === 'add') yield* people.add();
      if (form.receive('submit') === 'remove') yield* people.remove(form.receive('remove'));
      yield* this.step('send', () => send(people.map(({ value }) => value)));
      return view('sent');
    }

    *person(id: string) {
      const name = yield* ask(this, `name-${id}`, 'Their name');
      const allergy = yield* ask(this, `allergy-${id}`, `What is ${name} allergic to?`);
      return `${name}: ${allergy}`;
    }
  }

  class Grant extends Journey {
    showTimeout = 30 * 24 * 3600;

    *main() {
      const you = yield* this.section('you', () => this.you());
      const work = yield* this.section('work', () => this.work(you.value?.age));
      const proof = yield* this.section('proof', () => this.proof());
      const save = yield* this.section('save', () => this.save());

      const rows = Object.entries({ you, work, proof }).map(([task, { status, url }]) => ({ task, status, url }));
      const isDone = rows.every(({ status }) => status === 'done');
      const check = () => (isDone ? {} : { send: 'Finish every task first.' });
      yield* this.show(view('tasks', { rows, saveUrl: save.url }), { name: 'tasks', check });
      yield* this.step('send', async () => send([you.value, work.value, (await proof.value?.bytes())?.toString()]));
      return view('sent');
    }

    *you() {
      const name = yield* ask(this, 'name', 'Your name');
      if (asksForPhone) yield* ask(this, 'phone', 'Your phone');
      return { name, age: Number(yield* ask(this, 'age', 'Your age')) };
    }

    *work(age?: number) {
      const job = yield* ask(this, 'job', 'Your job');
      return age !== undefined && age < 16 ? [job, yield* ask(this, 'consent', 'Who has agreed to it?')] : [job];
    }

    *proof() {
      const form = yield* this.show(view('upload'), { name: 'payslip' });
      return form.file('payslip');
    }

    *save() {
      const to = yield* ask(this, 'email', 'Your email');
      const link = this.serverUrl + this.sessionUrl;
      yield* this.step('mail link', () => send({ to, link }), { once: true, input: to });
    }
  }

  return class Council extends Service {
    static threads = { Permit, Household, Grant };
  };
}
