import { xml, type Xml } from 'jwig';

/** It looks unlike the examples, so that one sees when the browser has left them. */
export function standInPage(title: string, body: Xml): string {
  return `<!doctype html>${String(xml`
    <html lang="en">
      <head>
        <title>${title}</title>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <style>
          body { font: 1.1rem/1.5 Georgia, serif; max-width: 30rem; margin: 3rem auto; padding: 0 1rem; background: #fdf3d8 }
          button, input { font: inherit; padding: .3rem .8rem; margin: .3rem 0 }
        </style>
      </head>
      <body><main><h1>${title}</h1>${body}</main></body>
    </html>`)}`;
}
