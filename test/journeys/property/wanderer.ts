import { memoryStore } from 'jwig';
import { expect } from 'vitest';
import { seeded } from '../../chaos/seeded.js';
import { serveThread, threadKeys } from '../../support/app.js';
import { at, open } from '../../support/client.js';
import { sessionUrlOf, titleOf, valueOf } from '../support.js';
import { Model } from './model.js';
import { planner, values } from './plans.js';
import { journeyOf } from './program.js';

const aboutOf = (page) => /<h2>(.*?)<\/h2>/.exec(page.html)[1];
const linksOf = (page) =>
  [...page.html.matchAll(/class="to" href="([^"]+)"/g)].map(([, href]) => new URL(href, page.url).href);
const isRefusal = (page) => /Refused|Fill in this field/.test(page.text);

/** A visitor with two tabs, who wanders through a random journey on two nodes while it is deployed anew, and then finishes it. */
export class Wanderer {
  trace = [];
  #store = memoryStore();
  #ran = [];
  #checked = 0;
  #nodes = [];
  #tabs = [];
  #sendings = 0;
  #isRebuilt = true;

  constructor(seed, flaw) {
    this.flaw = flaw;
    this.random = seeded(seed);
    this.planner = planner(this.random);
    this.model = new Model(this.planner.plan());
  }

  async wander(moves) {
    const { pick } = this.planner;
    await this.#startNodes();
    const first = await open(this.#nodes[0].start);
    this.home = sessionUrlOf(first);
    this.#tabs = [0, 1].map(() => ({ pages: [first], at: 0 }));
    this.#check(first);
    const weights = { answer: 12, link: 3, back: 3, forward: 1, current: 2, deploy: 1 };
    const choices = Object.entries(weights).flatMap(([move, weight]) => Array(weight).fill(move));
    while (moves-- > 0 && !this.#isSent) await this[pick(choices)](this.#tabs[this.random() < 0.75 ? 0 : 1]);

    for (let left = 200; !this.#isSent; left--) {
      expect(left, 'the journey cannot be finished').toBeGreaterThan(0);
      await this.#goOn(this.#tabs[0]);
    }
    await this.#stopNodes();
  }

  async answer(tab) {
    const { pick } = this.planner;
    const page = tab.pages[tab.at];
    const name = titleOf(page);
    if (page.status !== 200) return this.current(tab);
    if (name === 'check') return this.random() < 0.1 ? this.#send(tab, { go: '' }) : this.link(tab);
    if (!name.startsWith('hub')) return this.#send(tab, { a: this.random() < 0.08 ? '' : pick(values) });
    const id = pick([...aboutOf(page).matchAll(/(\d+):/g)])?.[1];
    // Whether a button pressed across a deploy is heeded depends on what else has to be asked.
    const button = pick(['go', 'go', 'add', 'add', id && this.#isRebuilt ? 'remove' : 'link', 'link']);
    return button === 'link' ? this.link(tab) : this.#send(tab, { [button]: '', id: button === 'remove' ? id : '' });
  }

  link(tab) {
    return this.#go(tab, this.planner.pick(linksOf(tab.pages[tab.at])) ?? this.home);
  }

  back(tab) {
    return this.#travel(tab, -this.planner.pick([1, 1, 2, 3]));
  }

  forward(tab) {
    return this.#travel(tab, 1);
  }

  /** A page that no journey has leads to the current one, and has it rebuilt first. */
  async current(tab) {
    await this.#go(tab, `${this.home}~nowhere`);
    this.#isRebuilt = true;
    await this.#checkWaiting();
  }

  async deploy() {
    this.model.deploy(this.planner.revise(this.model.plan, this.model.fixed));
    this.#isRebuilt = false;
    await this.#stopNodes();
    await this.#startNodes();
  }

  /** One move of a visitor who wants to be done. */
  async #goOn(tab) {
    let page = await this.#go(tab, this.home);
    if (page.status === 200 && titleOf(page).startsWith('hub') && /notStarted|inProgress/.test(aboutOf(page)))
      page = await this.#go(tab, linksOf(page)[0]);
    if (this.#isSent) return;
    const name = titleOf(page);
    if (!/^p\d/.test(name)) return this.#send(tab, { go: '', id: '' });
    const kept = !isRefusal(page) && valueOf(page);
    await this.#send(tab, { a: kept || this.planner.pick(values) });
  }

  /** A browser may show its own copy of a page, or fetch it again. */
  async #travel(tab, by) {
    tab.at = Math.max(0, Math.min(tab.pages.length - 1, tab.at + by));
    if (this.random() < 0.5 && tab.pages[tab.at].status === 200)
      tab.pages[tab.at] = await this.#get(tab.pages[tab.at].url);
  }

  async #go(tab, url) {
    return this.#show(tab, await this.#get(url));
  }

  async #get(url) {
    const page = await open(at(this.#anyNode(), url));
    this.trace.push(`GET ${url.replace(/^[^~]*/, '')} -> ${page.text}`);
    expect(page.status).toBe(200);
    this.#check(page);
    return page;
  }

  async #send(tab, fields) {
    const page = tab.pages[tab.at];
    const name = titleOf(page);
    // An answer that is sent again is acknowledged even if it no longer stands, which would leave the model guessing.
    const body = { ...fields, sending: ++this.#sendings };
    const copies = this.random() < 0.15 ? this.#nodes.map(({ url }) => url) : [this.#anyNode()];
    const replies = await Promise.all(copies.map((via) => page.submit(body, { via })));
    const reply = replies.find(({ status }) => status === 200) ?? replies[0];
    this.trace.push(`POST ×${copies.length} ${name} (${aboutOf(page)}) ${JSON.stringify(fields)} -> ${reply.text}`);
    expect([200, 409]).toContain(reply.status);

    // A deploy may get in the way of a change. The old answer must not go on unasked then.
    if (!this.#isRebuilt) this.model.doubt(name);
    const isHeard = reply.status === 200 && !reply.url.includes('notice=');
    if (isHeard && (fields.a === '' || (titleOf(reply) === name && isRefusal(reply))))
      this.model.refuse(name, fields.a);
    else if (isHeard && 'a' in fields) this.model.answer(name, fields.a, aboutOf(page));
    else if (isHeard && 'remove' in fields) this.model.remove(name, fields.id);
    this.#check(this.#show(tab, reply));
    await this.#checkWaiting();
  }

  async #checkWaiting() {
    const [key] = await threadKeys(this.#store);
    const name = /^show (p\d.*)/.exec(JSON.parse((await this.#store.readPage(key)).head).op)?.[1];
    if (name && this.#isRebuilt) expect(this.model.mayAsk(name), `${name} is asked again for no reason`).toBe(true);
  }

  #show(tab, page) {
    tab.pages.splice(++tab.at, Infinity, page);
    return page;
  }

  #check(page) {
    const { model } = this;
    for (const step of this.#ran.slice(this.#checked)) model.checkStep(step);
    this.#checked = this.#ran.length;
    const name = titleOf(page);
    if (!/^p\d/.test(name)) return;
    const typed = [model.said.get(name)?.value, ...(model.refused.get(name) ?? [])];
    expect(
      typed.map((value) => value || '(nothing)'),
      `${name} is filled in wrongly`,
    ).toContain(valueOf(page) || '(nothing)');
  }

  get #isSent() {
    return this.#ran.some(({ name }) => name === 'send');
  }

  #anyNode() {
    return this.planner.pick(this.#nodes).url;
  }

  async #startNodes() {
    this.trace.push(JSON.stringify(this.model.plan));
    const start = () => serveThread(journeyOf(this.model.plan, this.#ran, this.flaw), { store: this.#store });
    this.#nodes = [await start(), await start()];
  }

  async #stopNodes() {
    for (const { middleware, errors } of this.#nodes) {
      await middleware.close();
      expect(errors).toEqual([]);
    }
  }
}
