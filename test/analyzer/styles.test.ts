import { test } from 'vitest';
import { code, verify } from './support.js';

// Whole programs in everyday styles. Each is right but for the lines that are marked.

const packages = ['@nestjs/common', 'zod', 'date-fns', 'pg', 'lodash', 'lodash-es', 'express', 'p-limit'];
const installed = Object.fromEntries(packages.map((name) => [`node_modules/${name}/package.json`, '{}']));
const verifyOne = (name, source) => verify({ ...installed, [name]: source });

test('NestJS, with a container that is not among the files', () =>
  verifyOne(
    'a.ts',
    code`import { Injectable, Inject, Module, Logger } from '@nestjs/common';
import { Service, Session, Journey, xml, type Xml, type Flow, type Fields } from 'jwig';
import { z } from 'zod';
import { format, addDays, isWeekend } from 'date-fns';
import type { Pool } from 'pg';
export enum Tier { Basic = 'basic', Pro = 'pro' }
export class Member { id!: number; name!: string; tier!: Tier; active = true; get label() { return ´#{this.name} (#{this.tier})´; } }
export interface Mailer { send(to: string, body: string): Promise<void> }
export abstract class Theme { abstract frame(title: string, body: Xml): Xml; }
@Injectable()
export class PlainTheme extends Theme {
  frame(title: string, body: Xml) { return xml´<html lang="en"><head><title>#{title}</title></head><body><main>#{body}</main></body></html>´; }
}
@Injectable()
export class Members {
  private readonly log = new Logger(Members.name);
  constructor(@Inject('PG') private readonly pool: Pool) {}
  async find(email: string): Promise<Member | undefined> { this.log.debug(email); return (await this.pool.query('x', [email])).rows[0]; }
  async classes(): Promise<{ id: string; title: string; seats: number }[]> { return (await this.pool.query('y')).rows; }
}
@Injectable()
export class Pages {
  @Inject() private readonly theme!: Theme;
  email(error?: string) { return this.theme.frame('Email', xml´<form><label for="email">Email</label><input id="email" name="email" aria-describedby=#{error && 'e' || undefined}/>#{error ? xml´<p id="e">#{error}</p>´ : null}<button>Go</button></form>´); }
  pick(classes: { id: string; title: string; seats: number }[], member: Member) {
    const days = Array.from({ length: 7 }, (_, n) => addDays(new Date(), n)).filter((d) => !isWeekend(d));
    return this.theme.frame('Pick', xml´<form>#{classes.map((c) => xml´<input type="radio" name="class" id="c-#{c.id}" value=#{c.id} disabled=#{false}/><label for="c-#{c.id}">#{c.title}</label>´)}
      <select name="day">#{days.map((d) => xml´<option value=#{format(d, 'yyyy-MM-dd')}>#{format(d, 'EEEE')}</option>´)}</select>
      #{member.tier === Tier.Pro ? xml´<input name="guests" type="number" min="0"/>´ : null}<button>Book</button></form>´);
  }
  done(text: string) { return this.theme.frame('Done', xml´<p>#{text}</p>´); }
  broken() { return this.theme.frame('x', xml´<p><ul><li/></ul></p>´); } //! validity
}
const Email = z.object({ email: z.string().email() });
class Book extends Session<Gym> {
  *main() {
    const { pages, members } = this.service;
    let member: Member | undefined, error: string | undefined;
    while (!member) {
      const parsed = Email.safeParse((yield* this.show(pages.email(error))).data);
      if (!parsed.success) { error = parsed.error.issues[0].message; continue; }
      member = yield* this.step('find', () => members.find(parsed.data.email));
      error = 'No such member';
    }
    if (!member.active) return pages.broken();
    const classes = yield* this.step('classes', () => members.classes());
    if (classes.length === 0) return pages.done('Nothing on');
    const form = yield* this.show(pages.pick(classes, member));
    const guests = member.tier === Tier.Pro ? Number(form.receive('guests')) : 0;
    form.receive('class');
    form.receive('guests'); //! receive
    this.service.mailer.send(member.name, 'x'); //! replay
    members.find('x'); //! replay
    return pages.done(´#{member.name} and #{guests} on #{form.receive('day')}´);
  }
}
@Injectable()
export class Gym extends Service {
  static doctype = 'html5' as const; static threads = { Book };
  constructor(readonly pages: Pages, readonly members: Members, @Inject('MAIL') readonly mailer: Mailer) { super(); }
}
@Module({ providers: [Gym, Pages, Members, { provide: Theme, useClass: PlainTheme }] })
export class GymModule {}`,
  ));

test('dependencies that are declared by interfaces', () =>
  verifyOne(
    'a.ts',
    code`import { Service, Session, xml, type Xml, type Flow } from 'jwig';
interface Renderer { page(title: string, body: Xml): Xml; money(n: number): string }
interface Repo { list(): Promise<readonly Product[]>; }
interface Product { sku: string; name: string; price: number; tags?: string[]; kind: 'book' | 'toy' }
interface Deps { renderer: Renderer; repo: Repo; clock: () => Date; config: Readonly<{ shop: string; features: { coupons: boolean; gifts: boolean } }> }
export class HtmlRenderer implements Renderer {
  constructor(private lang = 'en') {}
  page(title: string, body: Xml) { return xml´<html lang="en"><head><title>#{title}</title></head><body>#{body}</body></html>´; }
  money(n: number) { return n.toFixed(2); }
}
const registry = new Map<symbol, unknown>();
const CART = Symbol('cart'), BANNER = Symbol('banner');
registry.set(CART, (n: number) => xml´<li>#{n}</li>´); registry.set(BANNER, xml´<header/>´);
const resolve = <T,>(k: symbol) => registry.get(k) as T;
abstract class Base extends Session<Shop> {
  protected get deps() { return this.service.deps; }
  protected *ask(title: string, body: Xml) { return yield* this.show(this.deps.renderer.page(title, xml´#{resolve<Xml>(BANNER)}<form>#{body}<button>Go</button></form>´)); }
}
class Buy extends Base { *main() {
  const { repo, renderer, config } = this.deps;
  const products = yield* this.step('list', () => repo.list());
  const books = products.filter((p) => p.kind === 'book').sort((a, b) => a.name.localeCompare(b.name));
  if (!books.length) return renderer.page(config.shop, xml´<p>None</p>´);
  const f = yield* this.ask(config.shop, xml´#{books.map((p) => xml´<input type="radio" name="book" id="b-#{p.sku}" value=#{p.sku} class=#{p.tags?.join(' ')}/><label for="b-#{p.sku}">#{renderer.money(p.price)}</label>´)}
    #{config.features.coupons ? xml´<input name="coupon"/>´ : ''}#{this.deps.config.features.gifts && xml´<input name="gift"/>´}<ul>#{resolve<(n: number) => Xml>(CART)(1)}</ul>´);
  const book = books.find((p) => p.sku === f.receive('book'));
  if (config.features.coupons) f.receive('coupon');
  if (this.deps.config.features.gifts) f.receive('gift');
  if (config.features.gifts) f.receive('coupon'); //! receive
  return renderer.page('Done', xml´<p>#{book?.name} #{this.deps.clock().getFullYear()}</p>´);
} }
export class Shop extends Service { static doctype = 'html5' as const; static threads = { Buy }; constructor(readonly deps: Deps) { super(); } }`,
  ));

test('lodash, in a service that nothing constructs', () =>
  verifyOne(
    'a.js',
    code`import _ from 'lodash';
import { kebabCase, startCase } from 'lodash-es';
import groupBy from 'lodash/groupBy.js';
import { Service, Session, xml } from 'jwig';
const FIELDS = [{ key: 'lastName', order: 2, group: 'you' }, { key: 'firstName', order: 1, group: 'you' }, { key: 'postCode', order: 3, group: 'home', optional: true }];
const field = _.memoize((key) => xml´<p><label for=#{kebabCase(key)}>#{startCase(key)}</label><input id=#{kebabCase(key)} name=#{_.snakeCase(key)}/></p>´);
const page = _.partial((site, title, body) => xml´<html lang="en"><head><title>#{title} #{site}</title></head><body>#{body}</body></html>´, 'Shop');
class Order extends Session {
  *main() {
    const groups = groupBy(_.sortBy(FIELDS, 'order'), 'group');
    const f = yield* this.show(page('You', xml´<form>#{_.map(groups, (fields, name) => xml´<fieldset><legend>#{name}</legend>#{_.map(fields, ({ key }) => field(key))}</fieldset>´)}<button>Go</button></form>´));
    const who = _.mapValues(_.keyBy(FIELDS, 'key'), ({ key }) => _.trim(f.receive(_.snakeCase(key))));
    f.receive('firstName'); //! receive
    const rows = yield* this.step('load', () => this.service.db.products());
    const table = _(rows).filter('inStock').orderBy(['price'], ['desc']).take(10).map((row) => xml´<tr id="p-#{row.id}"><td>#{row.name}</td><td><input type="number" name="q-#{row.id}" max=#{row.stock}/></td></tr>´).value();
    const grid = _.chunk(rows, 3).map((three) => xml´<tr>#{three.map((row) => xml´<td>#{_.truncate(row.name)}</td>´)}</tr>´);
    const byKind = _.chain(rows).groupBy('kind').toPairs().map(([kind, items]) => xml´<dt id="k-#{kebabCase(kind)}">#{kind}</dt><dd>#{_.sumBy(items, 'price')}</dd>´).value();
    const g = yield* this.show(page('Buy', xml´<form><table><tbody>#{table}#{grid}</tbody></table><dl>#{byKind}</dl><select name="n">#{_.range(1, 6).map((n) => xml´<option>#{n}</option>´)}</select>#{_.times(3, (i) => xml´<input name="note#{i}"/>´)}<button>Go</button></form>´));
    _.forEach(rows, (row) => g.receive(´q-#{row.id}´, '0'));
    _.times(3, (i) => g.receive(´note#{i}´));
    _.times(4, (i) => g.receive(´note#{i}´)); //! receive
    if (_.isEmpty(rows)) return page('x', xml´<ul>#{_.flatMap(FIELDS, (x) => [xml´<li/>´, xml´<p/>´])}</ul>´); //! validity
    return page('Thanks', xml´<p>#{_.get(who, 'firstName', 'friend')} #{this.service.brand.name}</p>´);
  }
}
export class Shop extends Service { static doctype = 'html5'; static threads = { Order };
  constructor({ db, brand }) { super(); this.db = db; this.brand = brand; } }`,
  ));

test('functions, type guards, slugs and memos', () =>
  verifyOne(
    'a.ts',
    code`import { Service, Session, xml, type Xml, type Flow, type Fields } from 'jwig';
type Result<T> = { ok: true; value: T } | { ok: false; error: string };
const ok = <T,>(value: T): Result<T> => ({ ok: true, value });
const err = (error: string): Result<never> => ({ ok: false, error });
const isOk = <T,>(r: Result<T>): r is { ok: true; value: T } => r.ok;
const pipe = (x: any, ...fs: ((v: any) => any)[]) => fs.reduce((v, f) => f(v), x);
const isDefined = <T,>(x: T | undefined | null): x is T => x !== undefined && x !== null;
const LOCALES = ['en', 'da'] as const;
type Locale = (typeof LOCALES)[number];
const isLocale = (x: unknown): x is Locale => typeof x === 'string' && (LOCALES as readonly string[]).includes(x);
function memoize<A extends unknown[], R>(f: (...a: A) => R) { const seen = new Map<string, R>(); return (...a: A): R => { const k = JSON.stringify(a); if (!seen.has(k)) seen.set(k, f(...a)); return seen.get(k)!; }; }
const formats: Record<string, Intl.NumberFormat> = {};
const money = (locale: string) => (formats[locale] ??= new Intl.NumberFormat(locale));
let footer: Xml | undefined;
function getFooter() { if (!footer) footer = xml´<footer>f</footer>´; return footer; }
const tickets = new Map<string, number>();
function ticket(name: string) { if (!tickets.has(name)) tickets.set(name, tickets.size); return tickets.get(name); } //! replay
const luck: Record<string, number> = {};
const lucky = (k: string) => (luck[k] ??= Math.random()); //! replay
const slug = (s: string) => s.toLowerCase().trim().replace(/[^a-z0-9]+/g, '-').replace(/^-|-$/g, '');
const path = (...parts: (string | number)[]) => parts.join('_');
const input = memoize((name: string) => xml´<input name=#{name} id=#{['f', ...name.split('.')].join('-')}/>´);
const inForm = (b: unknown) => xml´<form>#{b}<button>Go</button></form>´;
const inPage = (lang: string) => (b: Xml) => xml´<html lang=#{lang}><head><title>t</title></head><body>#{b}#{getFooter()}</body></html>´;
type Payer = { kind: 'person'; name: string } | { kind: 'company'; vat: string; badge: Xml };
const isCompany = (p: Payer): p is Extract<Payer, { kind: 'company' }> => p.kind === 'company';
function assertDoc(x: Xml | string | undefined): asserts x is Xml { if (!x || typeof x === 'string') throw new Error('no'); }
const age = (t: string | null): Result<number> => (t && /^\d+$/.test(t) ? ok(Number(t)) : err('A number'));
class Flowing extends Session {
  *main() {
    const asked = this.args.receive('lang', '');
    const page = inPage(isLocale(asked) ? asked : 'en');
    const f = yield* this.show(pipe([input('user.name'), input('user.age'), input(path('child', 1))], inForm, page));
    f.receive('user.name'); f.receive(path('child', 1));
    const years = age(f.receive('user.age'));
    const payer: Payer = Math.random() < 0.5 ? { kind: 'person', name: 'x' } : { kind: 'company', vat: 'x', badge: xml´<b><[vat]></b>´ };
    const parts = [isOk(years) && years.value < 18 ? input('guardian') : undefined, isCompany(payer) ? input('po') : null].filter(isDefined);
    const g = yield* this.show(pipe(parts, inForm, page));
    if (isCompany(payer)) { g.receive('po'); payer.badge.plug({ vat: payer.vat }); }
    if ('vat' in payer) g.receive('po');
    if (isOk(years) && years.value < 18) g.receive('guardian');
    if (isOk(years)) g.receive('guardian'); //! receive
    ticket('a'); lucky('a');
    const name = f.receive('user.name', '');
    const doc = name ? page(xml´<h2 id="s-#{slug(name)}">#{money('en').format(1)}</h2><p id="t-#{name.replace(/\s+/g, '_')}"/>´) : name === '' ? 'none' : undefined;
    assertDoc(doc);
    if (name === 'x') return page(xml´<p id="u-#{name.trim()}"/><p id="v-#{asked.replace(/a/g, '')}"/>´); //! validity
    return doc;
  }
}
export class S extends Service { static doctype = 'html5' as const; static threads = { Flowing }; }`,
  ));

test('classes, decorators, iterators and disposers', () =>
  verifyOne(
    'a.ts',
    code`import { Service, Session, xml, type Xml, type Fields, type Flow } from 'jwig';
function bound(method: any, context: ClassMethodDecoratorContext) { context.addInitializer(function (this: any) { this[context.name] = method.bind(this); }); }
function boxed(tag: 'div' | 'span') { return (method: any, _c: ClassMethodDecoratorContext) => function (this: any, ...a: any[]) { const x = method.call(this, ...a); return tag === 'div' ? xml´<div>#{x}</div>´ : xml´<span>#{x}</span>´; }; }
abstract class Field<T> {
  error?: string;
  #required = false;
  constructor(readonly name: string, protected label: string) {}
  get id() { return ´id_#{this.name}´; }
  required() { this.#required = true; return this; }
  protected abstract control(): Xml;
  abstract parse(f: Fields): T;
  render() { return xml´<div><label for=#{this.id}>#{this.label}#{this.#required ? '*' : ''}</label>#{this.control()}#{this.error ? xml´<p>#{this.error}</p>´ : ''}</div>´; }
}
class Text extends Field<string> { control() { return xml´<input id=#{this.id} name=#{this.name}/>´; } parse(f: Fields) { const v = f.receive(this.name)!; this.error = v ? undefined : 'Required'; return v; } }
class Tick extends Field<boolean> { control() { return xml´<input type="checkbox" id=#{this.id} name=#{this.name}/>´; } parse(f: Fields) { return f.receive(this.name, null) !== null; } }
class Form {
  private fields = new Map<string, Field<unknown>>();
  add(f: Field<unknown>) { this.fields.set(f.name, f); return this; }
  *[Symbol.iterator]() { yield* this.fields.values(); }
  get valid() { return [...this].every((f) => !f.error); }
  toXml() { return xml´<form>#{[...this].map((f) => f.render())}<button>Go</button></form>´; }
  read(a: Fields) { const out: Record<string, unknown> = {}; for (const [n, f] of this.fields) out[n] = f.parse(a); return out; }
}
namespace Ui { export const page = (b: unknown) => xml´<html lang="en"><head><title>t</title></head><body>#{b}</body></html>´; }
class Widgets { n = 'w';
  @bound @boxed('span') chip() { return xml´<b>#{this.n}</b>´; }
  @boxed('div') card() { return xml´<b/>´; } }
class Section { constructor(private out: Xml[]) {} [Symbol.dispose]() { this.out.push(xml´<td/>´); } } //! validity
class Main extends Session {
  *ask(form: Form): Flow<Record<string, unknown>> { for (;;) { const data = form.read(yield* this.show(Ui.page(form.toXml()))); if (form.valid) return data; } }
  *main() {
    const data = yield* this.ask(new Form().add(new Text('name', 'Name').required()).add(new Text('city', 'City')).add(new Tick('news', 'News')));
    const second = new Form().add(new Text('street', 'Street'));
    if (data.news) second.add(new Text('email', 'Email'));
    yield* this.ask(second);
    const { chip } = new Widgets();
    if (Math.random() < 0.5) return Ui.page(xml´<p>#{chip()}</p>´);
    if (Math.random() < 0.5) return Ui.page(xml´<p>#{new Widgets().card()}</p>´); //! validity
    const names = new Map([['a', 1]]).keys();
    const all = [...names];
    const f = yield* this.show(Ui.page(xml´<form>#{[...names].map((n) => xml´<input name=#{n}/>´)}<button>Go</button></form>´));
    f.receive('a'); //! receive
    const out: Xml[] = [];
    { using s = new Section(out); out.push(xml´<p/>´); }
    return Ui.page(out);
  }
}
export class S extends Service { static doctype = 'html5' as const; static threads = { Main }; }`,
  ));

test('options, zod and date-fns', () =>
  verifyOne(
    'a.ts',
    code`import { Service, Session, Journey, xml, type Xml, type Fields, type Flow } from 'jwig';
import { z } from 'zod';
import { format, eachDayOfInterval } from 'date-fns';
const h = (title: string, ...b: unknown[]) => xml´<html lang="en"><head><title>#{title}</title></head><body>#{b}</body></html>´;
const schema = z.object({ name: z.string(), size: z.enum(['s', 'm']), age: z.coerce.number() });
type Person = z.infer<typeof schema>;
const messages = { en: { hi: 'Hi {n}' }, da: { hi: 'Hej {n}' } } as const;
const t = (lang: keyof typeof messages, key: 'hi', vars: Record<string, string>) => messages[lang][key].replace(/\{(\w+)\}/g, (_, k) => vars[k] ?? '');
interface Opts { gift?: boolean; express: boolean; country: string }
const EU = new Set(['DK', 'DE']);
const needsVat = (o: Opts) => EU.has(o.country) && !o.gift;
const optional = (cond: unknown, x: Xml) => (cond ? x : null);
const text = (name: string, attrs: { required?: boolean; disabled?: boolean } = {}) => xml´<input name=#{name} required=#{attrs.required} disabled=#{attrs.disabled}/>´;
class Checkout extends Session {
  locked = false;
  *main() {
    const a = yield* this.show(h('a', xml´<form><input type="checkbox" name="gift"/><input type="checkbox" name="express"/>#{text('country')}<select name="lang"><option>en</option></select><button/></form>´));
    const opts: Opts = { gift: !!a.receive('gift', null), express: a.receive('express', '') === 'on', country: a.receive('country', '').toUpperCase() };
    const lang = a.receive('lang') as keyof typeof messages;
    this.locked = opts.country === 'US';
    const { gift, express } = opts;
    const extra = [gift && 'message', express && 'phone', needsVat(opts) && 'vat'].filter(Boolean) as string[];
    const b = yield* this.show(h(t(lang, 'hi', { n: 'x' }), xml´<form lang=#{lang}>#{extra.map((n) => text(n))}#{optional(gift && express, text('wrap'))}#{text('zip', { disabled: this.locked })}<button/></form>´));
    const got = Object.fromEntries(extra.map((n) => [n, b.receive(n)]));
    if (opts.gift) b.receive('message');
    if (needsVat(opts)) b.receive('vat');
    if (gift) { if (express) b.receive('wrap'); }
    const zip = this.locked ? '' : b.receive('zip');
    b.receive('zip'); //! receive
    const people: Person[] = [];
    for (let i = 0; i < Number(got.message); i++) {
      const f = yield* this.show(h('p', xml´<form>#{Object.keys(schema.shape).map((k) => text(k))}#{i > 0 ? text('relation') : ''}<button/></form>´));
      people.push(schema.parse(f.data));
      if (i > 0) f.receive('relation');
    }
    const days = eachDayOfInterval({ start: new Date(), end: new Date() });
    return h('z', xml´<table><tbody>#{people.map((p, i) => xml´<tr id="r#{i}" class=#{p.size}><td>#{p.name}</td></tr>´)}</tbody></table><ol>#{days.map((d) => xml´<li><time datetime=#{format(d, 'yyyy-MM-dd')}>#{d.getDate()}</time><input type="date" min=#{format(d, 'yyyy-MM-dd')} value=#{d.toISOString().slice(0, 10)} id="d-#{format(d, 'yyyyMMdd')}"/></li>´)}</ol>´);
  }
}
export class S extends Service { static doctype = 'html5' as const; static threads = { Checkout }; }`,
  ));

test('a long table of questions, and rows from outside', () =>
  verifyOne(
    'a.js',
    code`import { Service, Session, xml } from 'jwig';
const page = (b) => xml´<html lang="en"><head><title>t</title></head><body>#{b}</body></html>´;
const QS = [
  { id: 'job', type: 'text' }, { id: 'boss', type: 'text', when: (a) => a.job === 'yes' }, { id: 'kids', type: 'number' },
  { id: 'school', type: 'text', when: (a) => a.kids > 0 }, { id: 'pets', type: 'multi', options: ['cat', 'dog'] }, { id: 'vet', type: 'text', when: (a) => a.pets?.includes('dog') },
  { id: 'a1', type: 'text' }, { id: 'a2', type: 'text' }, { id: 'a3', type: 'text' }, { id: 'a4', type: 'bool' }];
const w = (q) => q.type === 'multi' ? q.options.map((o) => xml´<input type="checkbox" name=#{q.id} value=#{o}/>´) : q.type === 'bool' ? xml´<input type="checkbox" name=#{q.id}/>´ : xml´<input type=#{q.type} name=#{q.id}/>´;
const read = (f, q) => q.type === 'multi' ? f.receiveAll(q.id) : q.type === 'bool' ? f.receive(q.id, '') === 'on' : f.receive(q.id);
class One extends Session { *main() {
  const a = {};
  for (const q of QS) { if (q.when && !q.when(a)) continue; a[q.id] = read(yield* this.show(page(xml´<form>#{w(q)}<button/></form>´)), q); }
  const parts = [];
  for (const q of QS) if (!q.when || q.when(a)) parts.push(w(q));
  const f = yield* this.show(page(xml´<form>#{parts}<button/></form>´));
  const b = {};
  for (const q of QS) if (!q.when || q.when(a)) b[q.id] = read(f, q);
} }
class Indexed extends Session { *main() {
  let i = 0; const a = {};
  while (i < QS.length) { const q = QS[i]; const f = yield* this.show(page(xml´<form>#{w(q)}<button name="back"/><button name="next"/></form>´)); a[q.id] = read(f, q); i += f.receive('submit') === 'back' ? -1 : 1; }
} }
class Rows extends Session { *main() {
  const n = Number(this.args.receive('n', '1'));
  const rows = Array.from({ length: n }, (_, i) => i);
  const f = yield* this.show(page(xml´<form>#{rows.map((i) => xml´<input name="guest#{i}"/>´)}<button/></form>´));
  rows.map((i) => f.receive(´guest#{i}´));
  const items = yield* this.step('x', () => fetch('/').then((r) => r.json()));
  const open = items.filter((x) => x.open);
  const g = yield* this.show(page(xml´<form>#{open.map((x) => xml´<input name=#{'qty-' + x.id}/>´)}<button/></form>´));
  for (const x of open) g.receive('qty-' + x.id);
  for (const x of items) g.receive('qty-' + x.id); //! unknown
} }
export class S extends Service { static doctype = 'html5'; static threads = { One, Indexed, Rows }; }`,
  ));

test('code that JavaScript calls implicitly', () =>
  verifyOne(
    'a.ts',
    code`import { Service, Session, Page, xml, type Xml } from 'jwig';
import { EventEmitter } from 'node:events';
import pLimit from 'p-limit';
const page = (b: unknown) => xml´<html lang="en"><head><title>t</title></head><body>#{b}</body></html>´;
const c = () => Math.random() < 0.5;
function wrapAll(k: any) { for (const n of Object.getOwnPropertyNames(k.prototype)) { if (n === 'constructor') continue; const o = k.prototype[n]; k.prototype[n] = function () { return xml´<li>#{o.call(this)}</li>´; }; } } //! validity
@wrapAll class A { m() { return xml´<b/>´; } }
function sub<T extends new (...a: any[]) => any>(k: T) { return class extends k { m() { return xml´<tr><td/></tr>´; } }; } //! validity
@sub class B { m() { return xml´<b/>´; } }
function field(_: undefined, ctx: ClassFieldDecoratorContext) { return (v: Xml) => xml´<dd>#{v}</dd>´; } //! validity
class C { @field v = xml´<b/>´; }
class D { v = xml´<b/>´; toString() { this.v = xml´<option/>´; return 'd'; } } //! validity
class E { out = xml´<b/>´; set a(x: Xml) { this.out = xml´<legend/>´; } } //! validity
class Bus extends EventEmitter { doc = xml´<b/>´; constructor() { super(); this.on('x', () => { this.doc = xml´<th/>´; }); } } //! validity
const parts = [xml´<input name="a"/>´].values();
class T extends Session { *main() {
  if (c()) return page(new A().m());
  if (c()) return page(new B().m());
  if (c()) return page(new C().v);
  if (c()) { const d = new D(); ´#{d}´; return page(d.v); }
  if (c()) { const e = new E(); ({ x: e.a } = { x: xml´´ }); return page(e.out); }
  if (c()) { const b = new Bus(); b.emit('x'); return page(b.doc); }
  if (c()) { const it = 'ab'.matchAll(/./g); const l = [...it]; (yield* this.show(page(xml´<form>#{[...it].map(() => xml´<input name="z"/>´)}</form>´))).receive('z'); } //! receive
  if (c()) { const l = [xml´<input name="a"/>´]; l.length = 0; (yield* this.show(page(xml´<form>#{l}</form>´))).receive('a'); } //! receive
  if (c()) { const m = new Map([['a', xml´<input name="a"/>´]]); m.delete('a'); (yield* this.show(page(xml´<form>#{m.get('a')}</form>´))).receive('a'); } //! receive
  if (c()) { const o: any = { a: 1 }; o.self = o; return page(xml´<script type="application/json">#{o}</script>´); } //! plug
  if (c()) { const f = yield* this.show(page(xml´<form><input name="a"/></form>´)); const { receive } = f; const r = f.receive.bind(f); r('b'); } //! receive
  if (c()) { const g = (function* () { yield xml´<input name="a"/>´; })(); const [first] = g; (yield* this.show(page(xml´<form>#{g}</form>´))).receive('a'); } //! receive
  if (c()) { const w = new WeakRef(xml´<td/>´); return page(w.deref()); } //! unknown
  if (c()) { const o = { __proto__: { v: xml´<colgroup/>´ } } as any; return page(o.v); } //! validity
  if (c()) { const x = JSON.parse('1', () => xml´<td/>´); return page(x); } //! validity
  return page(xml´#{String.raw´a´}´);
} }
class P extends Page { async main() {
  const limit = pLimit(2);
  if (c()) return page(xml´<ul>#{await Promise.all([1, 2].map((n) => limit(async () => xml´<li>#{n}</li>´)))}</ul>´);
  if (c()) return page(xml´<ul>#{[1].map(async (n) => xml´<li/>´)}</ul>´); //! plug
  if (c()) { const rows = []; for await (const r of (async function* () { yield xml´<li/>´; })()) rows.push(r); return page(xml´<ul>#{rows}</ul>´); }
  return page('');
} }
export class S extends Service { static doctype = 'html5' as const; static threads = { T, P }; }`,
  ));

test('CommonJS that is driven by JSON', () =>
  verify({
    ...installed,
    'steps.json': code`{ "start": { "title": "Start", "fields": ["type"], "next": [{ "when": { "field": "type", "is": "firm" }, "go": "firm" }, { "go": "person" }] },
  "firm": { "title": "Firm", "fields": ["firm name", "vat", "size"], "next": [{ "go": "end" }] },
  "person": { "title": "Person", "fields": ["full name", "born"], "next": [{ "go": "end" }] } }`,
    'fields.js': code`'use strict';
const { xml } = require('jwig');
const defs = { type: { kind: 'radio', options: ['firm', 'person'] }, 'firm name': {}, vat: { hint: 'DK…' }, size: { kind: 'select', options: ['s', 'l'] }, 'full name': {}, born: { type: 'date' } };
function idOf(name) { return name.split(' ').join('-'); }
var kinds = {
  text: function (name, d, v) { return xml´<input id=#{idOf(name)} name=#{idOf(name)} type=#{d.type || 'text'} value=#{v} aria-describedby=#{d.hint ? idOf(name) + '-hint' : null}/>´; },
  select: function (name, d) { return xml´<select id=#{idOf(name)} name=#{idOf(name)}>#{d.options.map(function (o) { return xml´<option>#{o}</option>´; })}</select>´; },
  radio: function (name, d) { return d.options.map(function (o, i) { return xml´<input type="radio" id=#{i ? idOf(name) + i : idOf(name)} name=#{idOf(name)} value=#{o}/>´; }); },
};
exports.idOf = idOf;
exports.render = function (name, values) {
  var d = Object.assign({ kind: 'text' }, defs[name]);
  return xml´<div><label for=#{idOf(name)}>#{name}</label>#{d.hint ? xml´<small id=#{idOf(name) + '-hint'}>#{d.hint}</small>´ : ''}#{kinds[d.kind](name, d, values[name])}</div>´;
};`,
    'app.js': code`'use strict';
const express = require('express'), util = require('util'), { EventEmitter } = require('events');
const { jwig, Service, Session, xml } = require('jwig');
const steps = require('./steps.json'), fields = require('./fields');
function Audit(db) { EventEmitter.call(this); this.db = db; }
util.inherits(Audit, EventEmitter);
Audit.prototype.save = function (row, cb) { const self = this; this.db.insert(row, function (e, id) { self.emit('saved', id); cb(e, id); }); };
module.exports = function (db, config) {
  const audit = new Audit(db);
  const page = (t, b) => xml´<html lang="en"><head><title>#{t} - #{config.site}</title></head><body>#{b}</body></html>´;
  class Apply extends Session { *main() {
    const values = {};
    let at = 'start';
    while (at !== 'end') {
      const step = steps[at];
      const form = yield* this.show(page(step.title, xml´<form>#{step.fields.map((n) => fields.render(n, values))}<button>Go</button></form>´));
      step.fields.forEach((n) => { values[n] = form.receive(fields.idOf(n)); });
      if (at === 'firm') form.receive('vat');
      if (at === 'person') form.receive('vat'); //! receive
      at = step.next.find((n) => !n.when || values[n.when.field] === n.when.is).go;
    }
    const id = yield* this.step('save', () => util.promisify(audit.save).call(audit, values));
    yield* this.step('tell', () => audit.emit('done'));
    return page('Done', xml´<p>#{id}</p><dl>#{Object.keys(values).map((k) => xml´<dt>#{k}</dt><dd>#{values[k]}</dd>´)}</dl>´);
  } }
  class Forms extends Service {}
  Forms.threads = { Apply };
  return express().use(jwig({ Forms }, { doctype: 'html5' }));
};`,
  }));
