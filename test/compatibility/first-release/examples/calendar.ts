import { Page, Service, xml, type Xml } from 'jwig';
import { page } from './layout.js';

const weekdays = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

/** A Page stores nothing, so all that it needs is in its URL: `?month=2024-02`. */
class Month extends Page<Calendar> {
  main() {
    const [asked = ''] = this.args.receiveAll('month');
    const shown = /^[1-9]\d{3}-(0[1-9]|1[0-2])$/.test(asked) ? asked : monthOf(new Date());
    const first = new Date(`${shown}-01T00:00Z`);
    return page(
      first.toLocaleDateString('en', { month: 'long', year: 'numeric', timeZone: 'UTC' }),
      xml`
        <table>
          <thead><tr>${weekdays.map((name) => xml`<th scope="col">${name}</th>`)}</tr></thead>
          <tbody>${weeksOf(first)}</tbody>
        </table>
        <nav class="spread">
          <a href="?month=${monthOf(addDays(first, -1))}">Previous month</a>
          <a href="?month=${monthOf(addDays(first, 31))}">Next month</a>
        </nav>`,
    );
  }
}

function weeksOf(first: Date): Xml[] {
  const weeks = [];
  let monday = addDays(first, -((first.getUTCDay() + 6) % 7));
  do {
    const days = weekdays.map((_, index) => addDays(monday, index));
    const cells = days.map((day) => xml`<td>${monthOf(day) === monthOf(first) ? day.getUTCDate() : ''}</td>`);
    weeks.push(xml`<tr>${cells}</tr>`);
    monday = addDays(monday, 7);
  } while (monthOf(monday) === monthOf(first));
  return weeks;
}

function addDays(date: Date, days: number): Date {
  return new Date(date.getTime() + days * 86_400_000);
}

function monthOf(date: Date): string {
  return date.toISOString().slice(0, 7);
}

export class Calendar extends Service {
  static threads = { Month };
  static doctype = 'html5';
}
