/**
 * Pieces of Lua as people write them, with holes, from the files in idioms/. Each has a `=== title`, its statements,
 * and after `->` an expression that uses them and gives a number.
 *
 * `~name` is a name of its own, `@name` a global, `$n` any number, `$s` any statement, `<<a|b>>` a choice.
 * `local?` is left out for some pieces, as if by accident.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { number } from './expressions';
import type { Scope } from './scope';
import { statement } from './statements';

const idiomsOf = (topic: Topic) =>
  readFileSync(join(__dirname, 'idioms', `${topic}.txt`), 'latin1')
    .replace(/^(?: {2})+/gm, (margin) => '\t'.repeat(margin.length / 2))
    .split(/^=== .*\n/m)
    .slice(1)
    .map((text) => text.trimEnd().split(/^-> /m) as [setUp: string, use: string]);

const IDIOMS = {
  state: idiomsOf('state'),
  functions: idiomsOf('functions'),
  objects: idiomsOf('objects'),
  globals: idiomsOf('globals'),
  library: idiomsOf('library'),
  legacy: idiomsOf('legacy'),
};

export type Topic = 'state' | 'functions' | 'objects' | 'globals' | 'library' | 'legacy';
export const PORTABLE_TOPICS: readonly Topic[] = ['state', 'functions', 'objects', 'globals', 'library'];

function fill(template: string, scope: Scope, suffix: string, leaks: boolean): string {
  return template
    .replace(/<<(.*?)>>/g, (_hole, choices: string) => scope.tape.of(choices.split('|')))
    .replaceAll('local? ', leaks ? '' : 'local ')
    .replace(/~(\w+)/g, `$1${suffix}`)
    .replace(/@([\w.]+)/g, (_hole, path: string) => scope.global(path))
    .replace(/^\t*\n/gm, '')
    .replace(/\$n|^(\t*)\$s/gm, (hole, margin: string) =>
      hole === '$n'
        ? `${number(scope, 0)}`
        : statement(scope.inner({ isVararg: false }))
            .replace(/^(?=.)/gm, margin)
            .replace(/^\t*local .*/s, `${margin}do $& end`),
    );
}

/** The set-up may run while the file loads; the use runs in `inside`. */
export function idiom(outside: Scope, inside: Scope, tag = ''): { setUp: string; use: string } {
  const { tape, context } = outside;
  const [setUp, use] = tape.of(IDIOMS[tape.of(context.topics)]);
  const suffix = `${'abcde'[context.unit.index] ?? `u${context.unit.index}_`}${context.position}${tag}`;
  const leaks = tape.oneIn(4);
  return {
    setUp: fill(setUp, outside.inner({ isLate: false, isVararg: false }), suffix, leaks),
    use: fill(use, inside, suffix, leaks),
  };
}
