// Forms that both browsers are given. `actions` are [method of Tab, id of the control, ...arguments]; `#go` is pressed.
const go = '<button id="go" name="go">Go</button>';
const form = (controls, attributes = 'method="post"') => `<form action="/echo" ${attributes}>${controls}${go}</form>`;
const inputs = (type, values, more = '') =>
  values.map((value, index) => `<input type="${type}" name="${type}${index}" value="${value}" ${more}>`).join('');

const awkward = `<input name="a b+&amp;=%&quot;æ" value="~*-._!'() +&amp;=%€日😀"><input type="hidden" name="x&#10;y" value="1&#13;2&#10;3&#13;&#10;4">
  <input type="hidden" name="_charset_"><textarea id="t" name="t"></textarea><input type="file" name="none">
  <input type="file" id="f" name="f" multiple>`;
const awkwardActions = [
  ['fill', 't', 'one\ntwo\r\n<b>&amp; Ж ø'],
  [
    'attach',
    'f',
    { filename: 'sø "日".txt', content: 'a\nb', contentType: 'text/plain' },
    { filename: 'b.png', content: Buffer.from([0, 255, 13]), contentType: 'image/png' },
  ],
];
const ways = {
  GET: '',
  urlencoded: 'method="POST"',
  multipart: 'method="post" enctype="multipart/form-data"',
  'text/plain': 'method="post" enctype="text/plain"',
};

export const forms = [
  ...Object.entries(ways).flatMap(([way, attributes]) =>
    ['utf-8', 'iso-8859-1', 'shift_jis'].map((charset) => ({
      name: `awkward text and files, ${way}, ${charset}`,
      html: form(awkward, attributes),
      actions: awkwardActions,
      charset,
    })),
  ),
  { name: 'accept-charset', html: form(awkward, 'method="post" accept-charset="nonsense koi8-r"') },
  { name: 'a UTF-16 form', html: form(awkward, 'method="post" accept-charset="utf-16"') },
  {
    name: 'text as parsed',
    html: form(`<textarea name="a">\n\nfirst\r\n&lt;b&gt; &amp;amp; <i></textarea><INPUT NAME="b" VALUE="up" TYPE="Hidden">
      <input name="c" value="x\ny"><input name="d" type="unknown" value="&amp;lt;"><input value="unnamed"><input name="e">
      <template><input name="inert"></template><output name="o">1</output><div hidden><input name="h" value=" 1 "></div>
      <datalist><input name="listed"></datalist>`),
  },
  {
    name: 'value sanitisation',
    html: form(
      [
        inputs('number', ['1', '1e3', '-.5', '1.', '+1', ' 1', 'x', '1e999', '01']),
        inputs('email', [' a@b.c ', 'a&#10;@b']),
        inputs('email', [' a@b.c , d@e.f '], 'multiple'),
        inputs('url', [' http://a/ b ']),
        inputs('password', [' a&#10;b ']),
        inputs('date', ['2024-02-29', '2023-02-29', '0000-01-01', '0001-01-01', '2024-1-1', '2024-13-01']),
        inputs('month', ['2024-12', '2024-13']),
        inputs('week', ['2020-W53', '2021-W53', '2021-W00', '2021-W01']),
        inputs('time', ['23:59', '24:00', '01:02:03.400', '1:02']),
        inputs('datetime-local', ['2024-01-02 03:04:00', '2024-01-02T03:00', '2024-01-02T03:04:05.100', '2024-01-02']),
        inputs('color', ['#ABCDEF', '#abc', '', 'nonsense']),
        inputs('range', ['', '200', '-1', '2.5', 'x']),
        inputs('range', ['', '0.25', '1'], 'min="0.1" max="1" step="0.2"'),
        inputs('range', ['', '7'], 'min="5" max="2"'),
        inputs('range', ['1.234'], 'step="any"'),
      ].join(''),
      'method="post" novalidate',
    ),
  },
  {
    name: 'disabled controls',
    html: form(`<input name="a" disabled><input name="b" readonly><fieldset disabled name="set">
      <legend><input name="c"></legend><legend><input name="d"></legend>
      <fieldset><legend><input name="e"></legend><select name="f"><option>1</select></fieldset></fieldset>`),
  },
  {
    name: 'form=',
    html: `<input name="before" form="one"><form id="one" action="/echo"><input name="in"><input name="lost" form="none">
      <input name="theirs" form="two"></form><form id="two"><input name="other"><input name="ours" form="one"></form>
      <button id="go" form="one" name="go" value="v">Go</button><input name="after" form="one">`,
  },
  {
    name: 'checkboxes and radio buttons',
    html: form(`<input type="checkbox" name="a" checked><input type="checkbox" name="a" value="" checked>
      <input type="checkbox" id="on" name="b" value="1"><input type="checkbox" id="off" name="c" checked>
      <input type="radio" name="r" value="1" checked><input type="radio" name="r" value="2" checked>
      <input type="radio" name="s" id="first" value="1"><input type="radio" name="s" value="2" checked><input type="radio" name="t">`),
    actions: [
      ['check', 'on'],
      ['uncheck', 'off'],
      ['check', 'first'],
    ],
  },
  {
    name: 'selects',
    html: form(`<select name="a"><option disabled>0<option>  one\n two </option><option>2</select>
      <select name="b"><option selected>1<option selected>2</select><select name="c" size="3"><option>1</select>
      <select name="d" multiple><option>1</select><select name="e"><option selected disabled>1<option>2</select>
      <select name="f"><optgroup disabled><option>1</optgroup><optgroup><option value="" label="x">2</optgroup></select>
      <select name="g"></select><select name="h" id="h" multiple><option selected>1<option>2<option>3</select>
      <select name="i" id="i"><option>1<option value="2">Two<option selected>3</select>`),
    actions: [
      ['select', 'h', '3', '2'],
      ['select', 'i', '2'],
    ],
  },
  {
    name: 'dirname',
    html: form(`<input name="a" dirname="a.dir"><p dir="rtl"><textarea name="b" dirname="b.dir"></textarea>
      <input name="c" type="tel" dirname="c.dir"><input name="d" type="number" dirname="d.dir"></p>
      <input name="e" dir="auto" value="1 שלום" dirname="e.dir"><input name="f" dir="auto" value="a שלום" dirname="f.dir">`),
  },
  {
    name: 'a submit input with no value, among other buttons',
    html: `<form action="/echo?dropped=1"><input name="a"><input type="submit" id="go" name="go"><input name="b">
      <input type="submit" name="other"><input type="reset" name="r"><input type="button" name="p"><input type="image" name="i"></form>`,
  },
  {
    name: 'an image button',
    html: '<form action="/echo"><input type="image" id="go" name="map" alt="Map"><input name="a"></form>',
  },
  { name: 'an unnamed image button', html: '<form action="/echo"><input type="image" id="go" alt="Map"></form>' },
  {
    name: "a button's own action, method and enctype, and a base",
    html: `<base href="/echo/deep/"><form action="/wrong"><input name="a">
      <button id="go" formaction="there?kept=1" formmethod="post" formenctype="multipart/form-data">Go</button></form>`,
  },
];
