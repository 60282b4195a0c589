import { expect } from 'vitest';

/** What the visitor has said, and what follows from that by going straight through a plan. It knows nothing of jwig. */
export class Model {
  /** By page: the last answer that was taken, and what the page was about then. */
  said = new Map();
  /** By page: the answers refused since. */
  refused = new Map();
  /** The pages that may be asked again, since their answers have been in doubt. */
  doubted = new Set();
  #outcomes = new Map();
  #keys = new Map();

  constructor(public plan) {}

  answer(name, value, about) {
    this.said.set(name, { value, about });
    this.refused.delete(name);
    this.doubted.delete(name);
    this.#doubt();
  }

  refuse(name, value) {
    this.refused.set(name, [...(this.refused.get(name) ?? []), value]);
  }

  doubt(name) {
    this.doubted.add(name);
    this.#doubt();
  }

  remove(hub, id) {
    for (const name of this.said.keys()) if (name.endsWith(`.${hub}.${id}`)) this.said.delete(name);
  }

  deploy(plan) {
    this.plan = plan;
    this.#doubt();
  }

  /** How many of the plan's nodes a deploy must leave alone. */
  get fixed() {
    return this.plan.findLastIndex(({ kind, name }) => kind === 'effect' && this.#outcomes.has(name)) + 1;
  }

  /** Whether the journey may wait at this page: it is new, or in doubt, or an effect may follow on it. */
  mayAsk(name) {
    const way = this.#way().filter(({ kind }) => kind === 'page' || kind === 'effect');
    const next = way[way.findIndex((stop) => stop.name === name) + 1];
    return !this.said.has(name) || this.doubted.has(name) || next.kind === 'effect';
  }

  /** Holds a step that has just run against what the visitor has said. */
  checkStep({ kind, name, input, seen, key, result }) {
    const given = Object.keys(seen).filter((page) => /^p\d/.test(page));
    for (const page of given) expect(seen[page], `${name} ran on a replaced ${page}`).toBe(this.said.get(page)?.value);
    if (kind === 'repeatable') return;

    const call = kind === 'once' ? `${name} ${input}` : name;
    expect(this.#outcomes.has(call), `${call} ran twice`).toBe(false);
    expect(this.#keys.get(key), `${call} has the key of another`).toBeUndefined();
    this.#outcomes.set(call, result);
    this.#keys.set(key, call);
    if (kind === 'once') return;

    const way = this.#way();
    const before = way.slice(0, way.map((stop) => stop.name).indexOf(name));
    const unsound = before.filter(({ isSound }) => isSound === false).map((stop) => stop.name);
    expect(unsound, `${name} ran on answers to other questions`).toEqual([]);
    expect(seen, `${name} ran on other answers`).toEqual(Object.fromEntries(before.map((s) => [s.name, s.value])));
  }

  #doubt() {
    const way = new Map(this.#way().map((stop) => [stop.name, stop]));
    for (const name of this.said.keys()) if (!way.get(name)?.isSound) this.doubted.add(name);
    for (const { name, needs = [] } of way.values()) {
      // A section that stops short gives later pages nothing to go by.
      if (needs.some((other) => way.has(other) && (this.doubted.has(other) || !this.said.has(other))))
        this.doubted.add(name);
    }
  }

  /** The pages and steps of a visitor who goes straight through, with the last answers. */
  #way() {
    const stops = new Map();
    const walk = (nodes, suffix, conditions) => {
      const find = (name) => stops.get(name + suffix) ?? stops.get(name);
      const needed = (...names) => names.flatMap((name) => find(name)?.chain ?? []);
      for (const node of nodes) {
        const { kind } = node;
        const name = node.name + suffix;
        if (kind === 'page') {
          const { value, about } = this.said.get(name) ?? {};
          const isSound = !!value && about === (find(node.about)?.value ?? '') && value !== find(node.unlike)?.value;
          const needs = [...conditions, ...needed(node.about, node.unlike)];
          stops.set(name, { kind, name, value, isSound, needs, chain: [...stops.keys(), name] });
        } else if (kind === 'if') {
          if (find(node.on)?.value !== node.not) walk(node.body, suffix, [...conditions, ...needed(node.on)]);
        } else if (kind === 'hub') {
          for (const { body } of node.sections) walk(body, '', conditions);
          const begun = [...this.said.keys()].map((page) => page.split(`.${node.name}.`)[1]).filter(Boolean);
          for (const id of new Set(begun)) walk(node.item, `.${node.name}.${id}`, conditions);
        } else {
          const input = find(node.input)?.value;
          const recorded = this.#outcomes.get(kind === 'once' ? `${name} ${input}` : name);
          stops.set(name, { kind, name, value: kind === 'repeatable' ? `of ${input}` : recorded });
        }
      }
    };
    walk([...this.plan, { kind: 'effect', name: 'send' }], '', []);
    return [...stops.values()];
  }
}
