import { Journey } from 'jwig';
import { expect, it } from 'vitest';
import { html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { answer, follow, hub, question, stateOf, titleOf } from './support.js';

class Tasks extends Journey {
  *main() {
    const you = yield* this.section('you', () => this.you());
    const work = yield* this.section('work', () => this.work(you.value));
    yield* hub(this, 'tasks', `${you.status} ${work.status}`, { you: you.url, work: work.url });
    return html(`${you.value} ${work.value}`);
  }

  *you() {
    yield* question(this, 'name');
    return yield* question(this, 'age');
  }

  *work(age) {
    const job = yield* question(this, 'job');
    return age === '15' ? `${job} ${yield* question(this, 'permit')}` : job;
  }
}

it('sections are done in any order, left half way, and undone by a change in another', async () => {
  const tasks = await open((await serveThread(Tasks)).start);
  expect(tasks.text).toBe('tasks notStarted notStarted');
  let page = await answer(await follow(tasks, 'work'), 'cook');
  expect(page.text).toBe('tasks notStarted done');
  expect(titleOf(await answer(await follow(page, 'you'), 'Ann'))).toBe('age');
  page = await tasks.reload();
  expect(page.text).toBe('tasks inProgress done');
  page = await answer(await follow(page, 'you'), '15');
  expect(page.text).toBe('tasks done inProgress');
  page = await answer(await follow(page, 'work'), 'P1');
  expect(page.text).toBe('tasks done done');
  expect(stateOf(await follow(page, 'you'))).toEqual(['name', 'Ann']);
  expect((await page.submit()).text).toBe('15 cook P1');
});

it('a change that opens a section comes back past the task list, if that is as it was', async () => {
  class Checked extends Journey {
    *main() {
      const trip = yield* this.section('trip', () => this.trip());
      yield* hub(this, 'tasks', `${trip.status} ${trip.value?.town === 'Rome'}`, { trip: trip.url });
      yield* hub(this, 'check', Object.values(trip.value ?? {}).join(), { town: this.changeUrl('town') });
    }

    *trip() {
      const town = yield* question(this, 'town');
      return { town, street: yield* question(this, 'street', town), door: yield* question(this, 'door', town) };
    }
  }
  const tasks = await open((await serveThread(Checked)).start);
  let page = await (await answer(await follow(tasks, 'trip'), 'Oslo', 'A', '1')).submit();
  page = await answer(await follow(page, 'town'), 'Bern', 'B', '2');
  expect(page.text).toBe('check Bern,B,2');
  page = await answer(await follow(page, 'town'), 'Rome', 'C', '3');
  expect(page.text).toBe('tasks done true');
});

class Household extends Journey {
  *main() {
    const people = yield* this.list('people', (id) => this.person(id));
    const links = Object.fromEntries(people.map(({ id }) => [`change-${id}`, this.changeUrl(`name-${id}`)]));
    const text = people.map(({ id, value, status }) => `${id}:${value ?? status}`).join(' ');
    const form = yield* hub(this, 'people', text, links, ['add', 'remove', 'done']);
    if (form.receive('submit') === 'add') yield* people.add();
    if (form.receive('submit') === 'remove') yield* people.remove(form.receive('remove'));
    yield* hub(this, 'check', text, { people: this.changeUrl('people') });
  }

  *person(id) {
    const name = yield* question(this, `name-${id}`);
    return `${name}/${yield* question(this, `allergy-${id}`, name)}`;
  }
}

it("a list's items are added, changed and removed, and no answer moves to another", async () => {
  let page = await open((await serveThread(Household)).start);
  const add = async (...texts) => answer(await page.submit({ add: '' }), ...texts);
  await add();
  expect((await page.reload()).text).toBe('people');
  page = await add('Ann', 'peanuts');
  page = await add('Bo', 'none');
  expect(page.text).toBe('people 1:Ann/peanuts 2:Bo/none');

  const allergy = await answer(await follow(page, 'change-1'), 'Anne');
  expect(stateOf(allergy)).toEqual(['allergy-1', 'peanuts']);
  page = await (await answer(allergy, 'peanuts')).submit({ remove: '1' });
  expect(page.text).toBe('people 2:Bo/none');

  page = await follow(await page.submit({ done: '' }), 'people');
  expect(stateOf(await add())).toEqual(['name-3', undefined]);
  page = await add('Cy', 'milk');
  expect((await page.submit({ done: '' })).text).toBe('check 2:Bo/none 3:Cy/milk');
});

it("a step that runs once has an outcome and a key for each of a list's items", async () => {
  const keys = [];
  class T extends Household {
    *person(id) {
      yield* question(this, `name-${id}`);
      return yield* this.step('number', ({ key }) => keys.push(key), { once: true });
    }
  }
  let page = await open((await serveThread(T)).start);
  const add = async () => answer(await page.submit({ add: '' }), 'Ann');
  page = await add();
  page = await add();
  page = await page.submit({ remove: '1' });
  expect([(await add()).text, new Set(keys).size]).toEqual(['people 2:2 3:3', 3]);
});

it.each([
  [
    'Two sections show a page named "name"',
    function* () {
      for (const name of ['a', 'b']) yield* this.section(name, () => question(this, 'name'));
    },
  ],
  [
    '"step pay" is in a section',
    function* () {
      yield* this.section(
        'a',
        function* () {
          yield* this.step('pay', () => {});
        }.bind(this),
      );
    },
  ],
])('says: %s', async (message, main) => {
  const { start, errors } = await serveThread(
    class extends Journey {
      main = main;
    },
  );
  await open(start);
  expect(errors[0].message).toContain(message);
});
