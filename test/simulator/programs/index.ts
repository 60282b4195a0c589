import { Service } from 'jwig';
import type { Node } from '../cluster/node.js';
import { Basket, Order, Seat } from './clean-up.js';
import { Application } from './journey.js';
import { Donation, Purchase, Transfer } from './payments.js';
import { Poison } from './poison.js';
import { Login, Newsletter, Papers } from './requests.js';
import { Checkout, Review } from './waits.js';

/** What visitors choose among. */
export const everydayPrograms = {
  Transfer,
  Donation,
  Purchase,
  Order,
  Seat,
  Basket,
  Papers,
  Login,
  Newsletter,
  Checkout,
  Review,
  Application,
};

/** What only a fault sends a visitor to. */
const specialPrograms = { Poison };

export function servicesFor(node: Node) {
  class Shop extends Service {
    static version = node.version;
    static threads = { ...everydayPrograms, ...specialPrograms };
    initialState = { marks: [] };
    node = node;
  }
  return { Shop };
}
