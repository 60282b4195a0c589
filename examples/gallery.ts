import { readFile } from 'node:fs/promises';
import { Router } from 'express';
import { xml, type Xml } from 'jwig';

interface Example {
  name: string;
  path: string;
  about: string;
  files: string[];
}

const examples: Example[] = [
  {
    name: 'Hello',
    path: '/Hello/Greet',
    about: 'One question, one answer, and a shared counter.',
    files: ['hello.ts'],
  },
  {
    name: 'Permit',
    path: '/council/',
    about:
      'A whole public service in an ordinary Express app, in English and Welsh: a task list, a list of people, an upload, save and return, and a payment.',
    files: ['apply', 'rules', 'app'].map((name) => `permit/${name}.ts`),
  },
  {
    name: 'Checkout',
    path: '/Tickets/Checkout',
    about:
      'One to start from: a held seat, Back, change links, an upload, a payment on another site, a receipt and a mail.',
    files: ['tickets', 'webhook', 'gateway', 'pages', 'seats', 'order', 'buyer'].map((name) => `checkout/${name}.ts`),
  },
  {
    name: 'Outbox',
    path: '/Outbox/Read',
    about: "A stand-in for a mail server, where the examples' mails end up.",
    files: ['checkout/stand-in-outbox.ts'],
  },
  {
    name: 'OpenID Connect',
    path: '/Members/LogIn',
    about: 'A login at another site, with openid-client.',
    files: ['members', 'callback', 'identity'].map((name) => `members/${name}.ts`),
  },
  {
    name: 'Guess',
    path: '/Guess/Play',
    about: 'A loop over pages, with its state in local variables.',
    files: ['guess.ts'],
  },
  {
    name: 'Freebie',
    path: '/PowerFreebie/HowMany',
    about: 'A PowerForms constraint, checked as you type and again on the server.',
    files: ['freebie.ts'],
  },
  { name: 'Phone', path: '/Phone/Contact', about: 'Fields whose rules depend on other fields.', files: ['phone.ts'] },
  { name: 'Upload', path: '/Upload/Inspect', about: 'A file goes up, and comes down again.', files: ['upload.ts'] },
  {
    name: 'Authentication',
    path: '/Authentication/Enter',
    about: 'A session locks itself with a password.',
    files: ['authentication.ts'],
  },
  { name: 'Chat', path: '/Chat/Talk', about: 'Shared data in an endless dialogue. Open it twice.', files: ['chat.ts'] },
  { name: 'Calendar', path: '/Calendar/Month', about: 'A Page: one document, nothing stored.', files: ['calendar.ts'] },
  {
    name: 'Seslet',
    path: '/Checksum/Sha256',
    about: 'Streams, for clients that are not browsers.',
    files: ['seslet.ts'],
  },
];

const read = (file: string) => readFile(new URL(file, import.meta.url), 'utf8');

async function sourceOf(file: string): Promise<Xml> {
  return xml`<h3>examples/${file}</h3><pre tabindex="0"><code>${await read(file)}</code></pre>`;
}

async function galleryPage(shown: Example): Promise<Xml> {
  const links = examples.map(
    ({ name }) => xml`<a href="/?example=${name}" aria-current=${name === shown.name ? 'page' : null}>${name}</a> `,
  );
  return xml`
    <html lang="en">
      <head>
        <title>${shown.name}: jwig examples</title>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <link rel="stylesheet" href="/style.css"/>
      </head>
      <body class="gallery">
        <header><h1>jwig examples</h1><nav aria-label="Examples">${links}</nav></header>
        <main>
          <section class="running">
            <h2>${shown.name}</h2>
            <p>${shown.about} <a href=${shown.path}>Open it on its own</a></p>
            <iframe src=${shown.path} title="${shown.name}, running"></iframe>
          </section>
          <section>${await Promise.all(shown.files.map(sourceOf))}</section>
        </main>
      </body>
    </html>`;
}

/** Shows each example beside its source, and serves the one stylesheet. */
export const gallery = Router()
  .get('/', async (req, res) => {
    const shown = examples.find(({ name }) => name === req.query.example) ?? examples[0]!;
    res.send(`<!doctype html>${String(await galleryPage(shown))}`);
  })
  .get('/style.css', async (req, res) => {
    res.type('css').send(await read('style.css'));
  });
