import { phrase, type Phrase } from '../../lib/forms/messages.js';
import { lastUnit, type Regexp } from '../automata/regexp.js';
import { isChoiceType } from '../markup.js';
import type { Demand } from './syntax.js';

const mostListed = 6;

/** Says what a demand wants of the field `own`, whose control has this `type`, if there are plain words for it. */
export function explain(demand: Demand<Regexp>, own: string | undefined, type: string | undefined): Phrase[] {
  const parts = conjunctsOf(demand).map((part) => specific(part, own, type));
  if (parts.length > 0 && parts.every((part) => part !== undefined)) return parts;
  return [phrase(own === undefined ? 'invalidForm' : 'invalid')];
}

function conjunctsOf(demand: Demand<Regexp>): Demand<Regexp>[] {
  return demand.kind === 'and' && demand.parts.length > 0 ? demand.parts.flatMap(conjunctsOf) : [demand];
}

function specific(demand: Demand<Regexp>, own: string | undefined, type: string | undefined): Phrase | undefined {
  if ('field' in demand && demand.field !== own) return undefined;
  switch (demand.kind) {
    case 'regexp':
    case 'match':
    case 'matchall':
      if (type === 'file') return phrase('formatFile');
      if (isChoiceType(type)) return phrase('notAllowed');
      return explainRegexp(demand.regexp) ?? phrase('format');
    case 'same':
      return phrase('same');
    case 'increasing': {
      const [first, second] = demand.operands;
      const isOwnLimit = second && 'value' in second && first && 'field' in first && first.field === own;
      return isOwnLimit ? phrase('below', { max: second.value }) : phrase('increasing');
    }
    case 'count': {
      const { min, max } = demand;
      if (min === 1 && max === undefined && !isChoiceType(type)) return phrase('required');
      if (min === max) return phrase('count', { count: min });
      if (max === undefined) return phrase('minCount', { min });
      return phrase(min === 0 ? 'maxCount' : 'countBetween', { min, max });
    }
    default:
      return undefined;
  }
}

function explainRegexp(regexp: Regexp): Phrase | undefined {
  switch (regexp.kind) {
    case 'text':
      return regexp.text === '' ? phrase('leaveEmpty') : phrase('exactly', { value: regexp.text });
    case 'union': {
      const texts = regexp.parts.flatMap((part) => (part.kind === 'text' && part.text ? part.text : []));
      const listable = texts.length === regexp.parts.length && texts.length > 0 && texts.length <= mostListed;
      return listable ? phrase('oneOf', { values: texts.join(', ') }) : undefined;
    }
    case 'interval': {
      const { low, high, radix, width } = regexp;
      if (radix !== 10) return undefined;
      const [min, max] = [String(BigInt(low)), String(BigInt(high))];
      if (typeof width !== 'number' || width === min.length) return phrase('wholeNumber', { min, max });
      return phrase('paddedNumber', { min: min.padStart(width, '0'), max: max.padStart(width, '0'), count: width });
    }
    case 'repeat':
      return explainRepeat(regexp);
    default:
      return undefined;
  }
}

function explainRepeat({ part, min, max }: Regexp & { kind: 'repeat' }): Phrase | undefined {
  if (min === 0 && max === 1 && part.kind !== 'characters') return explainRegexp(part);
  const ranges = part.kind === 'characters' ? part.ranges.join() : undefined;
  if (ranges === [0x30, 0x39].join()) {
    if (max === undefined) return min <= 1 ? phrase('onlyDigits') : undefined;
    return min === max ? phrase('digits', { count: min }) : phrase('digitsBetween', { min, max });
  }
  if (ranges !== [0, lastUnit].join()) return undefined;
  if (max === undefined) return min === 1 ? phrase('required') : phrase('minLength', { min });
  if (min === max) return phrase('length', { count: min });
  return phrase(min === 0 ? 'maxLength' : 'lengthBetween', { min, max });
}
