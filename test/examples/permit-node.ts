// One node of the permit example. It files applications in a Redis list. With LATER, it runs a release that asks one more question.
import { RedisStore } from 'connect-redis';
import express from 'express';
import { Redis } from 'ioredis';
import { live, redisStore, xml } from 'jwig';
import { gatewayAt } from '../../examples/checkout/gateway.js';
import { createPermitApp } from '../../examples/permit/app.js';
import { Apply, Permits } from '../../examples/permit/apply.js';
import { standInGazetteer } from '../../examples/permit/stand-ins.js';

const { REDIS_URL, BANK_URL, SMTP_URL, LATER } = process.env;
const guests = xml`<html lang="en"><head><title>Guests</title></head><body><main><h1>How many guests?</h1><form>
  <input type="hidden" name="_csrf" value=${live('csrfToken')}/><label>Guests <input name="guests"/></label>
  <button>Continue</button></form></main></body></html>`;

class LaterApply extends Apply {
  *you() {
    const count = (yield* this.show(guests, { name: 'guests' })).receive('guests');
    return { ...(yield* super.you()), guests: count };
  }
}

class LaterPermits extends Permits {
  static threads = { Apply: LaterApply };
}

const redis = new Redis(REDIS_URL);
const office = {
  file: async ({ plan, ...rest }) =>
    void (await redis.rpush('filed', JSON.stringify({ ...rest, plan: (await plan.bytes()).toString() }))),
};
const permits = new (LATER ? LaterPermits : Permits)(standInGazetteer, gatewayAt(BANK_URL, 'secret'), office);
const { app } = createPermitApp(
  permits,
  { secret: 'test', store: new RedisStore({ client: redis }) },
  { store: redisStore(REDIS_URL), mail: { url: SMTP_URL, from: 'permits@example.org' } },
);
const server = express()
  .use('/council', app)
  .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
