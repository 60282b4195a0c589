import type { Wording } from '../../lib/forms/messages.js';
import { lastUnit, type Regexp } from '../automata/regexp.js';
import { isChoiceType, sentences } from '../markup.js';
import type { Demand } from './syntax.js';

const mostListed = 6;

/** Says what a demand wants of the field `own`, whose control has this `type`, if there are plain words for it. */
export function explain(
  demand: Demand<Regexp>,
  own: string | undefined,
  type: string | undefined,
  say: Wording,
): string {
  return specific(demand, own, type, say) ?? say(own === undefined ? 'invalidForm' : 'invalid');
}

function specific(
  demand: Demand<Regexp>,
  own: string | undefined,
  type: string | undefined,
  say: Wording,
): string | undefined {
  if ('field' in demand && demand.field !== own) return undefined;
  switch (demand.kind) {
    case 'regexp':
    case 'match':
    case 'matchall':
      if (type === 'file') return say('formatFile');
      if (isChoiceType(type)) return say('notAllowed');
      return explainRegexp(demand.regexp, say) ?? say('format');
    case 'same':
      return say('same');
    case 'increasing': {
      const [first, second] = demand.operands;
      const isOwnLimit = second && 'value' in second && first && 'field' in first && first.field === own;
      return isOwnLimit ? say('below', { max: second.value }) : say('increasing');
    }
    case 'count': {
      const { min, max } = demand;
      if (min === 1 && max === undefined && !isChoiceType(type)) return say('required');
      if (min === max) return say('count', { count: min });
      if (max === undefined) return say('minCount', { min });
      return say(min === 0 ? 'maxCount' : 'countBetween', { min, max });
    }
    case 'and': {
      const parts = demand.parts.map((part) => specific(part, own, type, say));
      return parts.length > 0 && parts.every((part) => part !== undefined) ? sentences(parts) : undefined;
    }
    default:
      return undefined;
  }
}

function explainRegexp(regexp: Regexp, say: Wording): string | undefined {
  switch (regexp.kind) {
    case 'text':
      return regexp.text === '' ? say('leaveEmpty') : say('exactly', { value: regexp.text });
    case 'union': {
      const texts = regexp.parts.flatMap((part) => (part.kind === 'text' && part.text ? part.text : []));
      const listable = texts.length === regexp.parts.length && texts.length > 0 && texts.length <= mostListed;
      return listable ? say('oneOf', { values: texts.join(', ') }) : undefined;
    }
    case 'interval': {
      const { low, high, radix, width } = regexp;
      if (radix !== 10) return undefined;
      const [min, max] = [String(BigInt(low)), String(BigInt(high))];
      if (typeof width !== 'number' || width === min.length) return say('wholeNumber', { min, max });
      return say('paddedNumber', { min: min.padStart(width, '0'), max: max.padStart(width, '0'), count: width });
    }
    case 'repeat':
      return explainRepeat(regexp, say);
    default:
      return undefined;
  }
}

function explainRepeat({ part, min, max }: Regexp & { kind: 'repeat' }, say: Wording): string | undefined {
  if (min === 0 && max === 1 && part.kind !== 'characters') return explainRegexp(part, say);
  const ranges = part.kind === 'characters' ? part.ranges.join() : undefined;
  if (ranges === [0x30, 0x39].join()) {
    if (max === undefined) return min <= 1 ? say('onlyDigits') : undefined;
    return min === max ? say('digits', { count: min }) : say('digitsBetween', { min, max });
  }
  if (ranges !== [0, lastUnit].join()) return undefined;
  if (max === undefined) return min === 1 ? say('required') : say('minLength', { min });
  if (min === max) return say('length', { count: min });
  return say(min === 0 ? 'maxLength' : 'lengthBetween', { min, max });
}
