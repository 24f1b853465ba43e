/** Type expressions in comments. Whatever the dialect, the result is spelled as LuaCATS spells it. */
import { unique } from '../../util/collections';

const LDOC_ALIASES: Readonly<Record<string, string>> = {
  bool: 'boolean',
  char: 'string',
  func: 'function',
  int: 'integer',
  str: 'string',
  tab: 'table',
  file: 'file*',
};

/** What stands in the place of the type in a tag that has none: `@tparam The name`. */
const NO_TYPE = /^(?:a|an|the|vararg|optional)$/i;

/** What `type()` can return. */
export const BASIC_TYPES: ReadonlySet<string> = new Set(
  'nil boolean number string table function thread userdata'.split(' '),
);

/** Splits at a separator that stands outside brackets and quotes. */
function splitOutsideBrackets(text: string, separator: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"]*"|'[^']*'|[^]/g)) {
    if ('([{<'.includes(token)) depth += 1;
    if (')]}>'.includes(token)) depth -= 1;
    if (token === separator && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts;
}

/** Parts a text into the type that starts it and the rest. Spaces belong to the type around `|` and after `:`. */
export function takeType(text: string): [type: string, rest: string] {
  const words = splitOutsideBrackets(text.trim().replaceAll('\t', ' '), ' ').filter(Boolean);
  let count = 1;
  while (count < words.length && (/\|$|\):$/.test(words[count - 1] ?? '') || words[count]?.startsWith('|'))) count += 1;
  return [words.slice(0, count).join(' '), words.slice(count).join(' ')];
}

/** The members of a union: `string`, `number` and `nil` for `(string|number)?`. */
export function alternativesOf(type: string): string[] {
  const members = splitOutsideBrackets(type, '|').flatMap((spaced) => {
    const member = spaced.trim();
    if (member.startsWith('fun(')) return [member];
    if (member.endsWith('?')) return [...alternativesOf(member.slice(0, -1)), 'nil'];
    return /^\(.*\)$/.test(member) ? alternativesOf(member.slice(1, -1)) : [member];
  });
  return unique(members);
}

function fromLdocMember(member: string): string | undefined {
  if (/^"[^"]*"$|^'[^']*'$/.test(member)) return member;
  if (NO_TYPE.test(member)) return undefined;
  if (/^(?:Boolean|Function|Integer|Number|String)$/.test(member)) return member.toLowerCase();
  if (/^[A-Za-z_][\w.]*(?:\[\])*$/.test(member))
    return Object.hasOwn(LDOC_ALIASES, member) ? LDOC_ALIASES[member] : member;
  const inside = /^\{(.*)\}$/.exec(member)?.[1]?.replace(/,\s*\.\.\.\s*$/, '');
  if (inside === undefined) return undefined;
  const [, key, value] = /^\s*(?:\[([\w.]+)\]\s*=\s*)?([\w.]+)\s*$/.exec(inside) ?? [];
  const element = value && fromLdocMember(value);
  if (!element) return 'table';
  return key ? `table<${fromLdocMember(key) ?? 'any'}, ${element}>` : `${element}[]`;
}

/** Reads LDoc's notation: `?int|string`, `{string,...}`. Undefined if some part of it is no type. */
export function fromLdocType(text: string): string[] | undefined {
  const members = alternativesOf(text.replace(/^\?\|?/, '')).map(fromLdocMember);
  if (!members.every((member) => member !== undefined)) return undefined;
  return unique(text.startsWith('?') ? [...members, 'nil'] : members);
}

/** `String with the name`, but neither `Table name` nor `String with the name, or a list of them`. */
export function typeInProse(description: string): string[] | undefined {
  const opening =
    /^(?:an? )?(?:(string|number|table|boolean|function) (?:with|containing|holding|indicating|representing|specifying)|(function) (?:to|that|which)|(number) of)\b/i;
  const type = opening.exec(description)?.slice(1).find(Boolean);
  return type && !/\b(?:or|otherwise|nil|also)\b/i.test(description) ? [type.toLowerCase()] : undefined;
}

/** LuaDoc has no types, but a description may open with one: `string or nil: the name`, `(number) the width`. */
export function typeOpening(description: string): string[] | undefined {
  const [, inParentheses, beforeColon] = /^(?:\(([\w |,]+)\)(?!\s*or\b)|([\w |]+):(?:\s|$))/.exec(description) ?? [];
  const words = (inParentheses ?? beforeColon)?.replace(/,\s*optional$/, '|nil').split(/\s*\|\s*|\s+or\s+/);
  const members = words?.map((word) => fromLdocMember(word.trim()) ?? '');
  return members?.every((member) => BASIC_TYPES.has(member) || member === 'integer') ? unique(members) : undefined;
}
