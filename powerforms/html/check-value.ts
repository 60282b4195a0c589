import type { Control } from '../../lib/forms/description.js';
import type { Wording } from '../../lib/forms/messages.js';
import { isEmail, isUrl, parseNumber, scales, type Scale } from './input-types.js';
import type { PatternMatcher } from './pattern-matcher.js';

const textTypes = new Set(['text', 'search', 'tel', 'password', 'email', 'url', 'textarea']);

/** What a browser would hold against the value of a control that is typed in, if anything. */
export function valueFault(
  control: Control,
  value: string,
  patterns: PatternMatcher,
  say: Wording,
): string | undefined {
  const { type } = control;
  if (type === 'hidden' || control.readonly) return undefined;
  if (value === '') return control.required ? say(type === 'file' ? 'chooseFile' : 'required') : undefined;
  if (textTypes.has(type)) return lengthFault(control, value, say) ?? formatFault(control, value, patterns, say);
  if (type === 'color') return /^#[\da-f]{6}$/i.test(value) ? undefined : say('color');
  const scale = scales.get(type);
  if (!scale) return undefined;
  const place = scale.parse(value);
  if (Number.isNaN(place)) return say(scale.message);
  return rangeFault(control, scale, place, say) ?? stepFault(control, scale, place, say);
}

export function isOffStep(control: Control, value: string): boolean {
  const scale = scales.get(control.type);
  return scale !== undefined && stepFault(control, scale, scale.parse(value), String) !== undefined;
}

function lengthFault({ minlength, maxlength }: Control, { length }: string, say: Wording): string | undefined {
  const min = Number.parseInt(minlength ?? '', 10);
  const max = Number.parseInt(maxlength ?? '', 10);
  if (length < min) return min === max ? say('length', { count: min }) : say('minLength', { min });
  if (max >= 0 && length > max) return min === max ? say('length', { count: max }) : say('maxLength', { max });
  return undefined;
}

function formatFault(control: Control, value: string, patterns: PatternMatcher, say: Wording): string | undefined {
  const { type, pattern, multiple } = control;
  const items = type === 'email' && multiple ? value.split(',').map((item) => item.trim()) : [value];
  if (type === 'email' && !items.every(isEmail)) return say('email');
  if (type === 'url' && !isUrl(value)) return say('url');
  if (pattern === undefined || type === 'textarea') return undefined;
  return patterns.matches(pattern, items) ? undefined : say('format');
}

function rangeFault(control: Control, scale: Scale, place: number, say: Wording): string | undefined {
  const isSlider = control.type === 'range';
  const { min = isSlider ? '0' : '', max = isSlider ? '100' : '' } = control;
  const lowest = scale.parse(min);
  const highest = isSlider ? Math.max(scale.parse(max), lowest) : scale.parse(max);
  const [isBelow, isAbove] = [place < lowest, place > highest];
  const crossesMidnight = control.type === 'time' && lowest > highest;
  if (crossesMidnight ? !(isBelow && isAbove) : !(isBelow || isAbove)) return undefined;
  if (!Number.isNaN(lowest + highest)) return say('between', { min, max });
  if (scale.message === 'number') return isBelow ? say('min', { min }) : say('max', { max });
  return isBelow ? say('earliest', { min }) : say('latest', { max });
}

function stepFault(control: Control, scale: Scale, place: number, say: Wording): string | undefined {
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
  return scale.message === 'number' && step === 1 && Number.isInteger(base) ? say('whole') : say('step', { step });
}
