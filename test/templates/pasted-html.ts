import fc from 'fast-check';

const joined = (piece, maxLength) => fc.array(piece, { maxLength }).map((pieces) => pieces.join(''));
const sequence = (...pieces) => fc.tuple(...pieces).map((parts) => parts.join(''));
const oneOf = (list) => fc.constantFrom(...list.split('|'));

const references =
  '&|&&|&amp;|&amp|&lt;|&quot;|&nbsp;|&copy|&copy=|&notit;|&nope;|&#146;|&#x80;|&#0;|&#xD800;|&#10;|&#13;|&#';
const awkward = `${references}|a|b=2|å|😀| |\n|\r\n|\r|\t|>|< |<3|<=|<五|]]>|--|"|'|=|/|\\|\${x}`;
const text = joined(oneOf(awkward), 4);
const textWithTags = joined(oneOf(`${awkward}|<br>|<b class=x>|</b>|<p/>|<!-- c -->|<a href='x'>|</div>`), 4);

const attributeNames = 'title|href|class|@click|:class|x-on:a.b|hx-on::load|[text]|(tap)|#slot|onclick|DATA-X|hidden';
const value = fc.oneof(
  fc.constant(''),
  textWithTags.map((written) => `="${written.replaceAll('"', '')}"`),
  textWithTags.map((written) => ` = '${written.replaceAll("'", '')}'`),
  textWithTags.map((written) => `=v${written.replace(/[\s>]/g, '')}`),
);
const attributes = fc
  .uniqueArray(fc.tuple(oneOf(' |\n'), oneOf(attributeNames), value), { selector: ([, name]) => name, maxLength: 2 })
  .map((list) =>
    list.map(([space, name, value]) => space + name + (value || (name === '[text]' ? '=""' : ''))).join(''),
  );

/** Sets post-processing aside. */
const keep = ' data-jwig-keep';

function element(names, content, endTag = fc.constant(true)) {
  return fc
    .tuple(oneOf(names), fc.boolean(), attributes, content, endTag)
    .map(([name, upper, attributes, content, ends]) => {
      return `<${upper ? name.toUpperCase() : name}${keep}${attributes}>${content}${ends ? `</${name}>` : ''}`;
    });
}
const omitting = (names, content) => element(names, content, fc.boolean());
const several = (piece) => joined(sequence(piece, oneOf('|\n')), 3);

// What holds only the three references that XML needs, and no bare < or &, is read as XML on purpose.
const code = fc.oneof(
  joined(oneOf('a|"&quot;"|&#39;|&apos;|\n|>'), 4),
  joined(oneOf('a < b|&amp;|&lt;|&quot;|\n|"<\\/script>"|"<![CDATA[" + a + "]]>"|</b>'), 4).map(
    (text) => `a && ${text}`,
  ),
);

const leaf = fc.oneof(
  { arbitrary: text, weight: 3 },
  sequence(oneOf('<br|<img|<input|<WBR'), attributes, oneOf('>| />')),
  oneOf('<!-- a -- b -->|<!---->|<!-->|<!-- a --!>|<![endif]>|<!--[if IE]><p><![endif]-->'),
  element('textarea', textWithTags),
  element('script|style', code),
  oneOf('<script type="application/ld+json">{"a": "&quot;b&quot; &#39;"}</script>'),
  oneOf('<svg viewBox="0 0 1 1"><title>a &amp; b</title><style>a{b:&quot;c&quot; &}</style><path d="M0\n0"/></svg>'),
  element(
    'select',
    several(fc.oneof(omitting('option', text), omitting('optgroup', several(omitting('option', text))))),
  ),
  element('ruby', sequence(text, several(omitting('rt|rp', text)))),
);

const inline = (depth) => joined(depth ? fc.oneof(leaf, element('b|span|my-tag', inline(depth - 1))) : leaf, 2);

function flow(depth) {
  if (depth === 0) return inline(0);
  const inner = flow(depth - 1);
  const rows = several(omitting('tr', several(omitting('td|th', inner))));
  const table = sequence(
    joined(omitting('caption', inline(0)), 1),
    joined(omitting('colgroup', joined(fc.constant('<col>'), 2)), 1),
    fc.oneof(rows, several(omitting('thead|tbody|tfoot', rows))),
  );
  const block = fc.oneof(
    inline(1),
    omitting('p', inline(1)),
    element('div|blockquote|template', inner),
    element('pre|h1', inline(0)),
    element('xmp', textWithTags),
    element('ul|ol', several(omitting('li', inner))),
    element('dl', several(omitting('dt|dd', inner))),
    element('table', table),
  );
  return joined(block, 3);
}

/** Pages that nest as HTML says, written in the many ways that it allows. */
export const pastedPage = sequence(
  oneOf('<!DOCTYPE html>\n<html lang=en>|<!doctype html><html>'),
  omitting('head', element('title', textWithTags)),
  omitting('body', flow(2)),
  oneOf('|</html>'),
);

const tags = 'p|p|div|b|span|ul|li|li|dl|dd|button|pre|textarea|section'.split('|');

/** Tags in any order, most of which is refused. */
export const tagSoup = joined(
  fc.constantFrom('x', '\n', '<hr>', ...tags.flatMap((name) => [`<${name}${keep}>`, `</${name}>`])),
  8,
).map((soup) => `<!DOCTYPE html><html><head></head><body><div>${soup}y</div>z</body></html>`);
