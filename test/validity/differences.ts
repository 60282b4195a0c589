// The deliberate differences of docs/validity.md, as patterns over each side's messages.

export const ONLY_OURS = {
  xhtml1: [/is not allowed anywhere inside/, /<input> needs the attribute name/],
  html5: [
    /<my-widget> (must be|may not have)/,
    /<selectedcontent> must be inside/,
    /<(aside|audio|video)> is not allowed anywhere inside/,
    /<style> is not allowed here/,
    /<link> needs the attribute rel/,
    /names an id that is not on the page/,
  ],
};

export const ONLY_NU = [
  // The syntax of URLs, CSS, media types, dates and other small languages, and registries of names.
  /^CSS: /,
  /^Bad value .* for attribute “(accept|action|autocomplete|cite|color|coords|data|datetime|formaction|href|hreflang|lang|media|pattern|poster|property|rel|rev|sizes|src|srclang|srcset|value)”/s,
  /attribute “type” on element “(a|area|embed|link|object|script|source)”/,
  /text content of element “(script|time)”/,
  /“charset” attribute|encoding declaration/,
  // Text that may be empty.
  /“(option|title)” .*must not be empty/,
  // Rules that tie one attribute to another's value.
  /value of the +“(value|min|max|low|high|optimum)” attribute must be/,
  /“(link|meta|script)” element (with|\(i\.e)/,
  /Attribute “(color|disabled|media|referrerpolicy)” not allowed on element “(link|meta)”/,
  /“hidden” must not have an “autocomplete”/,
  /“area” is missing required attribute “coords”|“id” attribute on a “map”/,
  // Rules over the whole page, or a whole table or control.
  /table row was|has no cells beginning|have no cells beginning|[Tt]able cell/,
  /more than one visible “main”|heading level|autofocus scoping root|hash-name reference|“label” element may contain/,
  /“source” element that has a following sibling|“select” element with a “required”|is a drop-down box/,
  // Which element may have which ARIA or RDFa attribute.
  /“aria-/,
  /Attribute “(content|property|rel|rev)” not allowed/,
  /“(a|area)” is missing required attribute “(href|alt)”/,
  // What the HTML standard allows, at least in some cases.
  /“name” attribute on the “a” element is obsolete|“img” element must have an “alt”|“base” element must come before/,
  /not allowed as child of element “summary”|“referrerpolicy” not allowed on element “area”/,
  /“(option|optgroup|hr)” not allowed as child of element “noscript”/,
  /“(script|caption|colgroup|tbody)” not allowed as child of element “table”/,
  /“dialog” must not appear as a descendant/,
];
