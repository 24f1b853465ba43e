/** Which Lua versions compile a file, judged by the syntax that it uses. */
import { ESCAPE } from './literals';
import type { Block, Chunk, Node } from './nodes';
import { skipTrivia } from './tokens';
import { textOf, walk } from './walk';

export const LUA_VERSIONS = ['5.1', 'jit', '5.2', '5.3', '5.4', '5.5'] as const;
export type LuaVersion = (typeof LUA_VERSIONS)[number];

const ACCEPTED_BY = {
  'goto or a label': ['jit', '5.2', '5.3', '5.4', '5.5'],
  "'goto' as a name": ['5.1', 'jit'],
  'an empty statement': ['5.2', '5.3', '5.4', '5.5'],
  "a statement after 'break'": ['5.2', '5.3', '5.4', '5.5'],
  'a call whose ( starts a line': ['5.2', '5.3', '5.4', '5.5'],
  'an integer operator': ['5.3', '5.4', '5.5'],
  'an attribute': ['5.4', '5.5'],
  'an attribute before the names': ['5.5'],
  'a global declaration': ['5.5'],
  'a named vararg': ['5.5'],
  'a number suffix': ['jit'],
  'a binary number': ['jit'],
  'a hexadecimal fraction': ['jit', '5.2', '5.3', '5.4', '5.5'],
  'a name beyond ASCII': ['jit'],
  'an unknown escape': ['5.1'],
  'a \\z before a line end': ['jit', '5.2', '5.3', '5.4', '5.5'],
  'a \\u escape': ['5.1', 'jit', '5.3', '5.4', '5.5'],
  'a \\u escape beyond Unicode': ['5.1', '5.4', '5.5'],
  'a decimal escape above 255': [],
} as const satisfies Record<string, readonly LuaVersion[]>;

/** A use of syntax that some version refuses. */
export interface Feature {
  readonly name: keyof typeof ACCEPTED_BY;
  readonly offset: number;
}

const INTEGER_OPERATORS = new Set(['//', '&', '|', '~', '<<', '>>']);

export function featureOfNumber(raw: string): Feature['name'] | undefined {
  if (/^(?:0x[\da-f]+|0b[01]+|\d+)u?ll$|^(?:0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)i$/i.test(raw))
    return 'a number suffix';
  if (/^0b[01]+$/i.test(raw)) return 'a binary number';
  return /^0x(?:[\da-f]+\.[\da-f]*|\.[\da-f]+)(?:p[+-]?\d+)?$/i.test(raw) ? 'a hexadecimal fraction' : undefined;
}

function featureOfEscape(escape: string): Feature['name'] | undefined {
  if (/^\\\d/.test(escape)) return Number(escape.slice(1)) > 255 ? 'a decimal escape above 255' : undefined;
  if (escape.startsWith('\\z')) return /[\r\n]/.test(escape) ? 'a \\z before a line end' : undefined;
  if (escape.startsWith('\\u{')) {
    const point = parseInt(escape.slice(3), 16);
    if (point <= 0x7fffffff) return point > 0x10ffff ? 'a \\u escape beyond Unicode' : 'a \\u escape';
  }
  return /^\\(?:[abfnrtv\\"'\r\n]|x..)/.test(escape) ? undefined : 'an unknown escape';
}

function addBlockFeatures({ file: { text }, statements, start }: Block, features: Feature[]): void {
  const checkEmpty = (offset: number): void => {
    if (text[offset] === ';') features.push({ name: 'an empty statement', offset });
  };
  checkEmpty(skipTrivia(text, start));
  for (const statement of statements) {
    const next = skipTrivia(text, statement.end);
    if (text[next] === ';') checkEmpty(skipTrivia(text, next + 1));
    if (statement.kind === 'Break' && statement !== statements.at(-1)) {
      features.push({ name: "a statement after 'break'", offset: statement.start });
    }
  }
}

function featureOfNode(node: Node): Feature['name'] | undefined {
  switch (node.kind) {
    case 'Name':
    case 'Key':
      if (node.name === 'goto') return "'goto' as a name";
      return /[\x80-\xff]/.test(node.name) ? 'a name beyond ASCII' : undefined;
    case 'Goto':
    case 'Label':
      return 'goto or a label';
    case 'Binary':
    case 'Unary':
      return INTEGER_OPERATORS.has(node.operator) ? 'an integer operator' : undefined;
    case 'Local':
      return node.attributes.some(Boolean) ? 'an attribute' : undefined;
    case 'Function':
      return node.varargName && 'a named vararg';
    case 'Number':
      return featureOfNumber(textOf(node));
    case 'Call':
    case 'MethodCall': {
      const gap = node.file.text.slice((node.kind === 'Call' ? node.callee : node.method).end, node.argumentsStart);
      return node.hasParentheses && gap && /[\r\n]/.test(gap) ? 'a call whose ( starts a line' : undefined;
    }
    default:
      return undefined;
  }
}

export function featuresOf(tree: Chunk): Feature[] {
  const features: Feature[] = [];
  walk(tree, (node) => {
    if (node.kind === 'Block') return addBlockFeatures(node, features);
    if (
      node.kind === 'String' &&
      node.file.text[node.start] !== '[' &&
      node.value.length !== node.end - node.start - 2
    ) {
      for (const escape of textOf(node).matchAll(ESCAPE)) {
        const name = featureOfEscape(escape[0]);
        if (name) features.push({ name, offset: node.start + escape.index });
      }
    }
    const name = featureOfNode(node);
    if (name) features.push({ name, offset: node.start });
  });
  return features;
}

export function accepts(version: LuaVersion, feature: Feature): boolean {
  return (ACCEPTED_BY[feature.name] as readonly LuaVersion[]).includes(version);
}

export function versionsAccepting(features: readonly Feature[]): LuaVersion[] {
  return LUA_VERSIONS.filter((version) => features.every((feature) => accepts(version, feature)));
}
