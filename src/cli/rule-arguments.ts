/** From the words after `rewrite`, `rename` or `move` to a rule and its paths. */
import { existsSync } from 'node:fs';
import type { Options } from 'yargs';
import { Parser } from 'yargs/helpers';
import { UserError } from '../engine/errors';
import type { Rule } from '../refactor/rules';
import { STANDARD_INPUT } from './flags';
import { MIGRATE_FLAGS } from './migrate-flags';

export const RULE_COMMANDS = {
  rewrite: ['PATTERN [REPLACEMENT] [paths..]', 'Replace the code that fits a pattern, or list it'],
  rename: ['MODULE.MEMBER NEW [paths..]', 'Rename a function, a field, a method or a global'],
  move: ['OLD NEW [paths..]', 'Move a module or a package, by its name'],
} as const;

export type Command = keyof typeof RULE_COMMANDS;

export const isPath = (word: string): boolean => word === STANDARD_INPUT || existsSync(word);

const SWITCHES = Object.entries<Options>(MIGRATE_FLAGS).flatMap(([name, { type, alias = [] }]) =>
  type === 'boolean' ? [name, alias].flat() : [],
);

/** yargs looks for the command before it knows the flags, and would take it for the value of a `--write` before it. */
export function commandFirst(args: readonly string[]): readonly string[] {
  const isFirstWord = (at: number): boolean => Parser(args.slice(0, at + 1), { boolean: SWITCHES })._[0] === args[at];
  const at = args.findIndex((arg, index) => Object.hasOwn(RULE_COMMANDS, arg) && isFirstWord(index));
  return at > 0 ? [args[at] as string, ...args.toSpliced(at, 1)] : args;
}

/** Hides from yargs that a pattern such as `-$X` starts as a flag does. No real argument can hold a NUL. */
export function shielded(arg: string): string {
  return /^-(?:[^-\w]|\w+[\s($.[])/.test(arg) && arg.includes('$') ? `\0 ${arg}` : arg;
}

/** The second word of `rewrite` is a path if it is spelled as one. */
function isReplacement(word: string | undefined, isLast: boolean): word is string {
  if (word === undefined || !isPath(word)) return word !== undefined;
  if (word === STANDARD_INPUT || /[/\\]|^\.+$|\.lua$/.test(word)) return false;
  if (isLast)
    throw new UserError(
      `'${word}' may be code or a path; write ./${word} to search there, or add the path . to replace by it`,
    );
  return true;
}

export function ruleOfCommand(kind: Command, words: readonly string[]): { rule: Rule; paths: string[] } {
  const [first, second] = words.map((word) => word.replace(/^\0 /, ''));
  if (first === undefined || (second === undefined && kind !== 'rewrite'))
    throw new UserError(`usage: luashift ${kind} ${RULE_COMMANDS[kind][0]}`);
  if (kind !== 'rewrite') return { rule: { kind, from: first, to: second as string }, paths: words.slice(2) };
  const to = isReplacement(second, words.length === 2) ? second : undefined;
  return { rule: { kind, pattern: first, to }, paths: words.slice(to === undefined ? 1 : 2) };
}
