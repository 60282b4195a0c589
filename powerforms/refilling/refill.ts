import { uploadsOf } from '../../lib/forms/answer.js';
import type { Control, FormDescription } from '../../lib/forms/description.js';
import { withoutRefusedUploads } from '../../lib/forms/field-kinds.js';
import { createWording, type Wording } from '../../lib/forms/messages.js';
import { removalField } from '../../lib/forms/roles.js';
import type { RuleSetting } from '../../lib/forms/rules.js';
import type { Answer, Problem } from '../../lib/forms/submission.js';
import { reserializePage } from '../../lib/page/edit.js';
import type { ElementNode } from '../../lib/xml/tree.js';
import { stylesheet } from '../assets/assets.js';
import { unpack } from '../automata/unpack.js';
import { isOffStep } from '../html/check-value.js';
import { evaluateAnswer } from '../language/evaluate-answer.js';
import { programId, type PageProgram } from '../language/program.js';
import { partId } from '../markup.js';
import { sentFields, valuesByName, type SentField } from '../sent-fields.js';
import { fillChoices, fillTexts, restoreOptions } from './fill-controls.js';
import { addNote, clearMarks, markProblems, markTitle, type MarkedForm } from './mark-problems.js';
import { attributeOf, element, isHtml5, PageTree, setAttribute, setFlag, textOf, typeOf } from './page-tree.js';
import { restoreRows } from './restore-rows.js';

export async function refillPage(
  html: string,
  sent: Answer,
  problems: Problem[],
  forms: FormDescription[],
  setting: RuleSetting,
): Promise<string> {
  const say = createWording(setting.messages);
  const answer = withAllowedAdditions(sent, problems);
  const index = answer.form ?? 0;
  const description = forms[index];

  function edit(root: ElementNode): void {
    const before = new PageTree(root);
    markTitle(before, say('errorTitle'), problems.length > 0);
    clearMarks(before);
    let tree = new PageTree(root);
    const form = tree.form(index);
    if (!form || !description) return;
    const restored = answer.added ? restoreRows(tree, form, answer) : [];
    if (restored.length > 0) tree = new PageTree(root);
    const marked = { tree, form, index, controls: tree.controlsByName(form), html5: isHtml5(html) };
    fillIn(marked, answer, { ...description, controls: [...description.controls, ...restored] }, problems, say);
    if (problems.length > 0) markProblems(marked, problems, say('summary'));
    if (problems.length > 0 || uploadsOf(answer).length > 0) linkStylesheet(tree, setting);
  }
  return reserializePage(html, edit, setting.encoding);
}

/** Rows and options that the page refuses as such must not come back, since the visitor might never be rid of them. */
function withAllowedAdditions(answer: Answer, problems: Problem[]): Answer {
  const barred = problems.filter(({ phrases }) => /^(unexpected|notOffered)$/.test(phrases?.[0]?.code ?? ''));
  return { ...answer, added: answer.added?.filter((name) => !barred.some(({ field }) => field === name)) };
}

function fillIn(marked: MarkedForm, answer: Answer, form: FormDescription, problems: Problem[], say: Wording): void {
  const { tree } = marked;
  const refused = new Set(problems.map(({ field }) => field));
  const sent = valuesByName(answer);
  const released = problems.length > 0 ? releasedChoices(marked, answer, form) : undefined;

  for (const [name, field] of sentFields(answer, form)) {
    const controls = (marked.controls.get(name) ?? []).filter((control) => !tree.isDisabled(control));
    // The visitor could not put such a value right, so it goes back to what it was.
    const isStuck = refused.has(name) && field.typed.every(({ type, readonly }) => type === 'hidden' || readonly);
    if (sent.has(name) && !isStuck) fillTyped(controls, field);
    const barred = new Set(released?.get(name));
    // With scripts off, there is no other way to clear a radio group or a select.
    const chosen = field.chosen.filter((value) => !barred.has(value));
    if (answer.added?.includes(name)) restoreOptions(controls, chosen);
    fillChoices(tree, controls, chosen);

    const files = controls.filter((control) => typeOf(control) === 'file');
    if (files.length === 0) continue;
    const kept = uploadsOf(withoutRefusedUploads(answer, problems)).filter((entry) => entry[0] === name);
    const described = field.typed.filter(({ type }) => type === 'file');
    showAttached(
      marked,
      name,
      files,
      described,
      kept.map(([, { filename }]) => filename),
      say,
    );
  }
}

function fillTyped(controls: ElementNode[], { typed, texts }: SentField): void {
  const shown = texts.map((text, index) => {
    const { wraps, maxlength } = typed[index] ?? {};
    // Once in the page, the breaks that wrapping added would count as typed. It adds them after a space.
    return wraps && text.length > Number(maxlength) ? text.replace(/(?<= )\n(?=.)/g, '') : text;
  });
  for (const [index, control] of fillTexts(controls, shown).entries()) {
    const described = typed[index];
    if (!described || described.min !== undefined) continue;
    // With no `min`, browsers count steps from the `value` attribute, and would now refuse every right value.
    if (isOffStep(described, texts[index]!)) setAttribute(control, 'step', 'any');
    else if (attributeOf(control, 'step') === 'any') setAttribute(control, 'step', described.step);
  }
}

function releasedChoices({ tree, index }: MarkedForm, answer: Answer, form: FormDescription) {
  const carrier = tree.all('script').find((script) => attributeOf(script, 'id') === programId);
  if (!carrier) return undefined;
  const { forms, automata, texts } = JSON.parse(textOf(carrier)) as PageProgram;
  return evaluateAnswer(answer, form, forms[index] ?? [], automata.map(unpack), texts).released;
}

function showAttached(
  marked: MarkedForm,
  name: string,
  controls: ElementNode[],
  described: Control[],
  filenames: string[],
  say: Wording,
): void {
  for (const [index, control] of controls.entries()) {
    setFlag(control, 'required', described[index]?.required === true && index >= filenames.length);
  }
  if (filenames.length === 0) return;
  const [before = '', after = ''] = say('attached').split('{filename}');
  const list = filenames.flatMap((filename) => [', ', element('span', { class: 'jwig-filename' }, filename)]).slice(1);
  const attributes = { id: partId('attached', marked.index, name), class: 'jwig-attached' };
  const box = element('input', { type: 'checkbox', name: removalField, value: name });
  const removal = element(
    'label',
    { class: 'jwig-attached' },
    box,
    ` ${say('remove', { filename: filenames.join(', ') })}`,
  );
  const note = element('span', attributes, before, ...list, after);
  addNote(marked, controls, note, removal);
}

function linkStylesheet(tree: PageTree, setting: RuleSetting): void {
  const href = setting.assetUrl(stylesheet.name);
  if (tree.all('link').some((link) => attributeOf(link, 'href') === href)) return;
  tree.all('head')[0]?.children.push(element('link', { rel: 'stylesheet', href }));
}
