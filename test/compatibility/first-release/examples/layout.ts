import { xml, type Xml } from 'jwig';

const wrapper = xml`
<html lang="en">
  <head>
    <title><[title]></title>
    <meta name="viewport" content="width=device-width, initial-scale=1"/>
    <link rel="stylesheet" href="/style.css"/>
  </head>
  <body>
    <main>
      <h1><[title]></h1>
      <[body]>
    </main>
  </body>
</html>`;

export function page(title: string, body: Xml): Xml {
  return wrapper.plug({ title, body });
}
