import { visit } from 'jwig/testing';

// Tours of the examples. They go by the kind and position of a control, since a mutant may have renamed it.

const options = { doctype: 'html5', validateXhtml: true, logger: { debug() {}, info() {}, warn() {}, error() {} } };

/** Fills in every control and presses a button. Gives false if the page has none. */
async function answer(
  tab,
  { text = 'Ann', email = 'ann@example.org', choice = 0, groups = Infinity, button = 0 } = {},
) {
  const inputs = [...tab.document.querySelectorAll('form input:not([disabled])')];
  const radios = new Map();
  for (const input of inputs) {
    const [type, name] = [input.getAttribute('type'), input.getAttribute('name')];
    if (type === 'radio') radios.set(name, [...(radios.get(name) ?? []), input]);
    else if (type === 'file') tab.attach(input, { filename: 'a.png', content: 'x' });
    else if (type !== 'hidden') tab.fill(input, type === 'email' ? email : text);
  }
  for (const group of [...radios.values()].slice(0, groups)) tab.check(group.at(choice));
  const buttons = [...tab.document.querySelectorAll('form button')];
  if (buttons.length > 0) await tab.click(buttons.at(button) ?? buttons[0]);
  return buttons.length > 0;
}

async function tour(services, path, body, more = {}) {
  const tab = await visit(services, path, { ...options, ...more });
  try {
    await body(tab);
  } finally {
    await tab.close();
  }
}

async function guess(tab) {
  await tab.goto('/Guess/Play');
  for (let [low, high] = [1, 100]; low <= high;) {
    const text = (low + high) >> 1;
    await answer(tab, { text });
    if (tab.text.includes('too low')) low = text + 1;
    else if (tab.text.includes('too high')) high = text - 1;
    else break;
  }
  await answer(tab);
  await tab.goto('/Guess/HighScore');
}

async function authenticate(tab) {
  const password =
    /[\da-f]{8}/.exec([...tab.document.querySelectorAll('code')].map((code) => code.textContent).join(' '))?.[0] ?? '';
  const { url } = tab;
  if (await answer(tab)) await answer(await tab.newVisitor(url, { auth: { user: 'guest', password } }));
}

/** The payment that was opened last. */
const opened = {};
const gateway = {
  open: (payment) => (Object.assign(opened, payment), { id: 'payment', url: 'https://bank.example/' }),
  isFinished: () => opened.status !== 'unpaid',
  refund() {},
};

async function buyTickets(tab) {
  const payButton = () =>
    [...tab.document.querySelectorAll('form button')].findIndex((button) => button.textContent.startsWith('Pay'));
  for (const status of ['paid', 'declined', 'unpaid']) {
    await answer(tab);
    await answer(tab, { choice: status === 'paid' ? -1 : 0 });
    if (status === 'paid') await answer(tab);
    await answer(tab, { button: Math.max(payButton(), 0) });
    opened.status = status;
    await tab.comeBack(opened.returnUrl);
    await tab.signal(opened.metadata.signalId, status);
    await tab.goto('/Tickets/Checkout');
  }
  await tab.advanceClock(301);
  await tab.reload();
  await tab.goto('/Outbox/Read');
}

/** By the files that are analysed and loaded: the files that are mutated, and a walk through their pages. */
export const tours = [
  {
    entries: ['hello.ts'],
    mutated: ['hello.ts', 'layout.ts'],
    run: ({ Hello }) => tour({ Hello }, '/Hello/Greet', answer),
  },
  { entries: ['guess.ts'], run: ({ Guess }) => tour({ Guess }, '/Guess/HighScore', guess) },
  { entries: ['upload.ts'], run: ({ Upload }) => tour({ Upload }, '/Upload/Inspect', answer) },
  { entries: ['calendar.ts'], run: ({ Calendar }) => tour({ Calendar }, '/Calendar/Month', () => {}) },
  {
    entries: ['freebie.ts'],
    run: ({ PowerFreebie }) => tour({ PowerFreebie }, '/PowerFreebie/HowMany', (tab) => answer(tab, { text: 3 })),
  },
  {
    entries: ['phone.ts'],
    run: ({ Phone }) => tour({ Phone }, '/Phone/Contact', (tab) => answer(tab, { text: '12345678' })),
  },
  {
    entries: ['authentication.ts'],
    run: ({ Authentication }) => tour({ Authentication }, '/Authentication/Enter', authenticate),
  },
  {
    entries: ['chat.ts'],
    run: ({ Chat }) =>
      tour({ Chat }, '/Chat/Talk', async (tab) => {
        for (const button of [0, 0, 1, -1]) await answer(tab, { button });
      }),
  },
  {
    entries: ['checkout/tickets.ts', 'checkout/stand-in-outbox.ts'],
    mutated: ['checkout/tickets.ts', 'checkout/pages.ts', 'checkout/stand-in-outbox.ts'],
    run({ Tickets, Outbox }) {
      const outbox = new Outbox();
      return tour({ Tickets: new Tickets(gateway), Outbox: outbox }, '/Tickets/Checkout', buyTickets, {
        headers: { cookie: `buyer=${'0'.repeat(36)}` },
        mail: { from: 'tickets@example.org', transporter: outbox.transporter },
      });
    },
  },
];
