import type { AttributeRule } from '../rules.js';
import { anyText, checked, matching, oneOf } from '../values.js';
import { names } from '../words.js';
import type { AttributeType } from './declarations.js';

// The Name and Nmtoken productions of XML 1.0, fifth edition.
const NAME_START = String.raw`:A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C-\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\u{10000}-\u{EFFFF}`;
const NAME_PART = String.raw`\u0300-\u036F${NAME_START}\-.0-9\xB7\u203F\u2040`;
const NAME = new RegExp(`^[${NAME_START}][${NAME_PART}]*$`, 'u');

const name = matching('a letter followed by letters, digits, "-", "_", "." or ":"', NAME);
const nameList = checked('ids with spaces between', (value) => {
  const ids = names(value);
  return ids.length > 0 && ids.every((id) => NAME.test(id));
});

const RULES: Record<Extract<AttributeType, string>, AttributeRule> = {
  CDATA: anyText,
  ID: { ...name, role: 'id' },
  IDREF: { ...name, role: 'idref' },
  IDREFS: { ...nameList, role: 'idrefs' },
  NMTOKEN: matching('one or more letters, digits, "-", "_", "." or ":"', new RegExp(`^[${NAME_PART}]+$`, 'u')),
};

export function ruleOfType(type: AttributeType): AttributeRule {
  return typeof type === 'string' ? RULES[type] : oneOf(type);
}
