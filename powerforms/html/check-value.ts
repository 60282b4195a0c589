import type { Control } from '../../lib/forms/description.js';
import { phrase, type Phrase } from '../../lib/forms/messages.js';
import { unwrapped } from './hard-wrap.js';
import { isEmail, isUrl, parseNumber, scales, type Scale } from './input-types.js';
import type { PatternMatcher } from './pattern-matcher.js';

const textTypes = new Set(['text', 'search', 'tel', 'password', 'email', 'url', 'textarea']);

/** What a browser would hold against the value of a control that is typed in, if anything. */
export function valueFault(control: Control, value: string, patterns: PatternMatcher): Phrase | undefined {
  const { type } = control;
  if (type === 'hidden' || control.readonly) return undefined;
  if (value === '') return control.required ? phrase(type === 'file' ? 'chooseFile' : 'required') : undefined;
  if (textTypes.has(type)) return lengthFault(control, value) ?? formatFault(control, value, patterns);
  if (type === 'color') return /^#[\da-f]{6}$/i.test(value) ? undefined : phrase('color');
  const scale = scales.get(type);
  if (!scale) return undefined;
  const place = scale.parse(value);
  if (Number.isNaN(place)) return phrase(scale.message);
  return rangeFault(control, scale, place) ?? stepFault(control, scale, place);
}

export function isOffStep(control: Control, value: string): boolean {
  const scale = scales.get(control.type);
  return scale !== undefined && stepFault(control, scale, scale.parse(value)) !== undefined;
}

function lengthFault({ minlength, maxlength, wraps }: Control, value: string): Phrase | undefined {
  const min = Number.parseInt(minlength ?? '', 10);
  const max = Number.parseInt(maxlength ?? '', 10);
  if (value.length < min) return min === max ? phrase('length', { count: min }) : phrase('minLength', { min });
  const { length } = wraps ? unwrapped(value) : value;
  if (max >= 0 && length > max) return min === max ? phrase('length', { count: max }) : phrase('maxLength', { max });
  return undefined;
}

function formatFault(control: Control, value: string, patterns: PatternMatcher): Phrase | undefined {
  const { type, pattern, multiple } = control;
  const items = type === 'email' && multiple ? value.split(',').map((item) => item.trim()) : [value];
  if (type === 'email' && !items.every(isEmail)) return phrase('email');
  if (type === 'url' && !isUrl(value)) return phrase('url');
  if (pattern === undefined || type === 'textarea') return undefined;
  return patterns.matches(pattern, items) ? undefined : phrase('format');
}

function rangeFault(control: Control, scale: Scale, place: number): Phrase | undefined {
  const isSlider = control.type === 'range';
  const { min = isSlider ? '0' : '', max = isSlider ? '100' : '' } = control;
  const lowest = scale.parse(min);
  const highest = isSlider ? Math.max(scale.parse(max), lowest) : scale.parse(max);
  const [isBelow, isAbove] = [place < lowest, place > highest];
  const crossesMidnight = control.type === 'time' && lowest > highest;
  if (crossesMidnight ? !(isBelow && isAbove) : !(isBelow || isAbove)) return undefined;
  if (!Number.isNaN(lowest + highest)) return phrase('between', { min, max });
  if (scale.message === 'number') return isBelow ? phrase('min', { min }) : phrase('max', { max });
  return isBelow ? phrase('earliest', { min }) : phrase('latest', { max });
}

function stepFault(control: Control, scale: Scale, place: number): Phrase | undefined {
  if (control.step?.toLowerCase() === 'any') return undefined;
  const written = parseNumber(control.step ?? '');
  const step = written > 0 ? written : scale.defaultStep;
  const size = scale.message === 'number' ? step : Math.max(1, Math.round(step * scale.stepSize));
  const base = [control.min, control.value].map((text) => scale.parse(text ?? '')).find(Number.isFinite) ?? 0;

  const steps = (place - base) / size;
  // Browsers count in decimal, and forgive a number what single precision would lose.
  const roundingError = (4 * Number.EPSILON * Math.max(Math.abs(place), Math.abs(base))) / size;
  const tolerance = scale.message === 'number' ? Math.max(2 ** -24, roundingError) : 0;
  if (!(Math.abs(steps - Math.round(steps)) > tolerance)) return undefined;
  return scale.message === 'number' && step === 1 && Number.isInteger(base)
    ? phrase('whole')
    : phrase('step', { step });
}
