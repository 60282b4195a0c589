/**
 * `:where` has no specificity, so any rule of the author's wins. Whatever sets a colour sets its background too, which
 * keeps the contrast on a dark page.
 */
export const styles = `:where(:root) {
  --jwig-red: #b3261e;
  --jwig-yellow: #f2c200;
  --jwig-green: #1b7036;
}
:where(.jwig-status) {
  display: inline-block;
  width: 1.25em;
  height: 1.25em;
  margin: 0 0.35em;
  font: bold 0.9em/1.25 sans-serif;
  text-align: center;
  vertical-align: middle;
  color: #fff;
  forced-color-adjust: none;
}
:where(.jwig-green) { background: var(--jwig-green); border-radius: 50%; }
:where(.jwig-green)::before { content: '\\2713'; }
:where(.jwig-yellow) { background: var(--jwig-yellow); clip-path: polygon(50% 0, 100% 100%, 0 100%); }
:where(.jwig-red) { background: var(--jwig-red); }
:where(.jwig-red)::before { content: '\\2715'; }
:where(.jwig-image) { width: auto; height: auto; background: none; clip-path: none; }
:where(.jwig-image)::before { content: none; }
:where(.jwig-message, .jwig-attached) { display: block; width: fit-content; margin: 0.3em 0; }
:where(.jwig-message:empty) { position: absolute; }
:where(.jwig-error, .jwig-warning) { padding: 0.15em 0.5em; border-left: 4px solid; }
:where(.jwig-error) { color: var(--jwig-red); background: #fff4f3; font-weight: bold; }
:where(.jwig-warning) { color: #5c4400; background: #fff9e0; }
:where(.jwig-invalid) { box-shadow: 0 0 0 2px var(--jwig-red); }
:where(.jwig-summary) {
  margin: 1em 0;
  padding: 0.75em 1em;
  border: 3px solid var(--jwig-red);
  outline-offset: 3px;
  color: #1a1a1a;
  background: #fff;
}
:where(.jwig-summary ul) { margin: 0.5em 0 0; padding-left: 1.25em; }
:where(.jwig-summary li) { margin: 0.4em 0; line-height: 1.5; }
/* Not in :where, since a page's link colour is chosen for the page's background and not for this one. */
.jwig-summary a { color: var(--jwig-red); }
`;
