import { xml, type Xml } from 'jwig';
import { page } from '../layout.js';
import { priceOf, prices, type Order } from './order.js';
import { allSeats } from './seats.js';

// Continue comes first, since Enter presses a form's first button.
const next = xml`<button name="next">Continue</button>`;
const back = xml`<button name="back" formnovalidate="formnovalidate" class="secondary">Back</button>`;
const standIn = xml`<p class="note">Payment here is a stand-in: no money moves.</p>`;

export function seats(free: string[], problem: string): Xml {
  const choices = allSeats.map(
    (seat) => xml`
      <label>
        <input type="radio" name="seat" value=${seat} required="required" disabled=${!free.includes(seat)}/> ${seat}
      </label>`,
  );
  return page(
    'Choose a seat',
    xml`
      ${problem ? xml`<p class="problem" role="alert">${problem}</p>` : null}
      <form>
        <fieldset class="seats"><legend>Seat (row A is at the front)</legend>${choices}</fieldset>
        ${next}
      </form>`,
  );
}

export function details(seat: string): Xml {
  return page(
    'Your details',
    xml`
      <p>We are holding seat ${seat} for you. You have five minutes for each page.</p>
      <form>
        <label>Full name <input type="text" name="name" required="required" maxlength="80" autocomplete="name"/></label>
        <label>Email <input type="email" name="email" required="required" maxlength="254" autocomplete="email"/></label>
        <fieldset>
          <legend>Ticket</legend>
          <label><input type="radio" name="kind" value="standard" required="required"/> Standard, €${prices.standard}</label>
          <label><input type="radio" name="kind" value="student"/> Student, €${prices.student}</label>
        </fieldset>
        ${next} ${back}
      </form>`,
  );
}

export function studentCard(): Xml {
  return page(
    'Your student card',
    xml`
      <form>
        <label>A photo or a scan <input type="file" name="card" accept="image/*,.pdf" required="required"/></label>
        ${next} ${back}
      </form>`,
  );
}

export function check(order: Order): Xml {
  return page(
    'Check your answers',
    xml`
      <form>
        <dl class="answers">
          ${answer('Seat', order.seat, 'seat')}
          ${answer('Name', order.name, 'details')}
          ${answer('Email', order.email, 'details')}
          ${answer('Ticket', order.studentCard === null ? 'Standard' : 'Student', 'details')}
          ${order.studentCard === null ? null : answer('Card', order.studentCard, 'card')}
        </dl>
        <button name="pay">Pay €${priceOf(order)}</button> ${back}
      </form>
      ${standIn}`,
  );
}

/** One row, with a link that goes back to the page named `askedOn`. */
function answer(question: string, value: string, askedOn: string): Xml {
  const label = `Change ${question.toLowerCase()}`;
  return xml`
    <dt>${question}</dt>
    <dd>${value} <button name="change" value=${askedOn} aria-label=${label} class="link">Change</button></dd>`;
}

export function paying(percent: number): Xml {
  return page(
    'Taking your payment',
    xml`
      <p><progress max="100" value=${percent} aria-label="Payment"></progress></p>
      <p>This page refreshes by itself. Reloading it will not charge you twice.</p>
      ${standIn}`,
  );
}

export function done(order: Order, receiptUrl: string, mailed: boolean): Xml {
  const mail = mailed ? `We have mailed the receipt to ${order.email}.` : 'We could not mail the receipt.';
  return page(
    'Enjoy the show',
    xml`<p>Seat ${order.seat} is yours. ${mail}</p><p><a href=${receiptUrl}>Download the receipt</a></p>`,
  );
}

export function soldOut(): Xml {
  return page('Sold out', xml`<p>Every seat is sold or held. One may come free in a few minutes.</p>`);
}

export function timedOut(startUrl: string): Xml {
  return page('Your time ran out', xml`<p>No seat is held for you now. <a href=${startUrl}>Start again</a></p>`);
}

export function declined(startUrl: string): Xml {
  return page('Payment declined', xml`<p>You have not been charged. <a href=${startUrl}>Start again</a></p>`);
}
