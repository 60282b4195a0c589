// The TextMate grammar of `xml` templates. Its patterns are Oniguruma's.
const re = String.raw;

/** VS Code's scopes for the languages that have template literals. */
export const hosts = ['source.ts', 'source.tsx', 'source.js', 'source.js.jsx'];

const IDENTIFIER = re`[$_[:alpha:]][$_[:alnum:]]*`;
const ELEMENT = re`[_:[:alpha:]][-_:.·[:alnum:]]*`;
const GAP = re`(\s*)(${IDENTIFIER})(\s*)`;
const BACKTICK = re`\x60`;
const MAX_NESTING = 8;

const include = (...names: string[]) => names.map((name) => ({ include: `#${name}` }));
const captures = (...names: string[]) =>
  Object.fromEntries(names.flatMap((name, index) => (name ? [[index + 1, { name }]] : [])));

/** One character that JavaScript takes for plain text, and that is none of `others`. */
const plain = (others: string) => re`(?:[^${BACKTICK}\\$${others}]|\$(?!\{))`;

/** Whatever is open in the markup, JavaScript still sees its escapes, its `${…}` and its closing backtick. */
function region(begin: string, end: string, inside: object[], scopes: object = {}) {
  return { begin, end: `${end}|(?=${BACKTICK})`, ...scopes, patterns: [...include('hole', 'escape'), ...inside] };
}

function gap(open: string, close: string) {
  const [begin, end] = ['begin', 'end'].map((side) => `punctuation.definition.template-expression.${side}.jwig`);
  return {
    name: 'meta.gap.jwig',
    match: `(${open})${GAP}(${close})`,
    captures: captures(begin!, '', 'variable.other.gap.jwig', '', end!),
  };
}

function tag(opening: string, name: string) {
  return region(re`(${opening})(${name})`, '(/?>)|(?=<)', include('value', 'attribute'), {
    name: 'meta.tag.html',
    beginCaptures: captures('punctuation.definition.tag.begin.html', 'entity.name.tag.html'),
    endCaptures: captures('punctuation.definition.tag.end.html'),
  });
}

/** An element in which a tag is text. */
function textElement(names: string, inside: object[]) {
  const name = re`(?i:${names})(?![-_:.[:alnum:]])`;
  const content = region('(?<=>)', `(?=</${name})`, inside);
  // Just after the start tag there is a ">" behind, so the content opens before a second start tag could.
  return region(`(?=<${name})`, `(?<=/>)(?!\\G)|(?=</${name})`, [tag(re`\G<`, name), content]);
}

function quoted(quote: string, kind: string) {
  return region(quote, quote, include('reference'), { name: `string.quoted.${kind}.html` });
}

const markup = {
  escape: {
    patterns: [{ name: 'constant.character.escape.jwig', match: re`\\(?:${BACKTICK}|\$\{)` }, { match: re`\\\\` }],
  },
  reference: { name: 'constant.character.entity.html', match: re`&(?:[[:alpha:]][[:alnum:]]*|#\d+|#[xX]\h+);` },
  gap: gap(re`<\[`, re`\]>`),
  attribute: { name: 'entity.other.attribute-name.html', match: `${plain(re`\s"'<>/=`)}+` },
  value: {
    begin: '=',
    beginCaptures: { 0: { name: 'punctuation.separator.key-value.html' } },
    end: re`(?<=[^=\s])|(?=/?>|${BACKTICK})`,
    patterns: [
      gap(re`\[`, re`\]`),
      quoted('"', 'double'),
      quoted("'", 'single'),
      region(re`(?=[^\s>${BACKTICK}])`, re`(?=[\s>])|(?<=\})(?=/>)`, [], { name: 'string.unquoted.html' }),
    ],
  },
  content: {
    patterns: [
      ...include('hole', 'escape', 'gap', 'reference'),
      region('<!--', '-->', [], { name: 'comment.block.html' }),
      region(re`<!\[CDATA\[`, re`\]\]>`, [], { name: 'string.unquoted.cdata.html' }),
      region('<[!?]', '>', [], { name: 'meta.tag.metadata.html keyword.other.html' }),
      textElement('script|style', include('gap')),
      textElement('textarea', include('gap', 'reference')),
      tag('</?', ELEMENT),
    ],
  },
};

/**
 * Wherever code is, and not in a string, a comment or markup, whose text may end in "xml". A selector cannot ask for the
 * innermost scope, so there is one for each depth of `${…}`.
 */
function selector(host: string): string {
  return Array.from({ length: MAX_NESTING }, (_, depth) => {
    const code = host + ' meta.template.expression'.repeat(depth);
    return `L:${code} -(${code} string) -(${code} comment)`;
  }).join(', ');
}

/** Each host has a grammar of its own, since `${<T>x}` is a cast in one and JSX in another. */
export function grammarFor(host: string) {
  const template = {
    // The host would start on `jwig.xml` before we did, and then wait for a backtick that we had taken. It ends a call
    // only just after the ")", so `load().xml` is left to it.
    begin: re`((?:(?<!\)|\)\?)\??\.\s*)?(?:\b${IDENTIFIER}\s*\??\.\s*)*)(?<![$_[:alnum:]]|\)\.|\)\?\.)(xml)\s*(${BACKTICK})`,
    beginCaptures: {
      1: { patterns: [{ include: `${host}#expression` }] },
      ...captures(
        '',
        'entity.name.function.tagged-template.jwig',
        'string.template.jwig punctuation.definition.string.template.begin.jwig',
      ),
    },
    end: `(${BACKTICK})`,
    endCaptures: captures('string.template.jwig punctuation.definition.string.template.end.jwig'),
    contentName: 'string.template.jwig meta.embedded.block.jwig',
    patterns: include('content'),
  };
  return {
    scopeName: host.replace('source', 'inline.jwig'),
    injectionSelector: selector(host),
    patterns: [template],
    repository: { ...markup, hole: { patterns: [{ include: `${host}#template-substitution-element` }] } },
  };
}
