/** Calls a transform, which may be the user's own and untyped, and says where it went wrong. */
import { Project } from '../program/project';
import type { Change, Outcome } from '../refactor/outcomes';
import type { Context, Transform } from '../refactor/transform';
import type { Span } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { describeUnknown, messageOf } from './errors';
import { keepingComments } from './keep-comments';
import type { Step } from './selection';

const MOST_FILES_NAMED = 3;

const CHANGE_FIELDS = Object.keys({
  kind: true,
  at: true,
  message: true,
  edits: true,
  unsafe: true,
  unsafeBecause: true,
  notes: true,
  creates: true,
  moves: true,
  deletes: true,
  globals: true,
  locals: true,
  rebinds: true,
  repeats: true,
  removesGlobals: true,
  removesMembers: true,
} satisfies Record<keyof Change, true>);

function isSpan(value: Partial<Span> | undefined): boolean {
  return typeof value?.file?.path === 'string' && Number.isInteger(value.start) && Number.isInteger(value.end);
}

function checkShape(outcome: Outcome | undefined): void {
  if (!outcome || !['change', 'skip', 'note'].includes(outcome.kind))
    throw new Error('it must yield the result of change(), skip() or note()');
  if (!isSpan(outcome.at) || typeof outcome.message !== 'string')
    throw new Error(`${outcome.kind}() takes a node or span, then a message`);
  if (outcome.kind !== 'change') return;
  if (!Array.isArray(outcome.edits) || !outcome.edits.every((edit) => isSpan(edit) && typeof edit.text === 'string'))
    throw new Error('the third argument of change() must be a list of edits');
  const unknown = Object.keys(outcome).find((field) => !CHANGE_FIELDS.includes(field));
  if (unknown !== undefined) throw new Error(describeUnknown('field of a change', unknown, CHANGE_FIELDS.slice(4)));
  const { moves = {}, deletes = [] } = outcome;
  if (!Array.isArray(deletes) || [...deletes, ...Object.values(moves)].some((path) => typeof path !== 'string'))
    throw new Error('deletes takes a list of paths, and moves the new paths by the old');
  outcome.notes?.forEach(checkShape);
}

export function outcomesOf(transform: Transform, context: Context, onProgress?: (found: number) => void): Outcome[] {
  onProgress?.(0);
  const found = transform.run(context) as Iterable<Outcome> | undefined;
  if (typeof found?.[Symbol.iterator] !== 'function') {
    if (found instanceof Promise) found.catch(() => undefined);
    throw new Error('run must be a generator, or return a list, and cannot be async');
  }
  const outcomes: Outcome[] = [];
  for (const outcome of found) {
    checkShape(outcome);
    outcomes.push(outcome.kind === 'change' ? keepingComments(outcome) : outcome);
    onProgress?.(outcomes.length);
  }
  return outcomes;
}

/** A transform sees all files at once, so those that make it throw are found by running it on fewer and fewer. */
function filesBehind(error: unknown, transform: Transform, context: Context): SourceFile[] {
  const { files, otherFiles, settings, program } = context.project;
  const throwsOn = (some: readonly SourceFile[]): boolean => {
    try {
      outcomesOf(transform, { ...context, project: new Project(some, otherFiles, settings, program) });
      return false;
    } catch (again) {
      return messageOf(again) === messageOf(error);
    }
  };
  const needed: SourceFile[] = [];
  let earlier = files;
  while (needed.length < MOST_FILES_NAMED && !throwsOn(needed)) {
    const last = countWhile([...earlier.keys()], (index) => !throwsOn([...earlier.slice(0, index + 1), ...needed]));
    const file = earlier[last];
    if (!file) break;
    needed.unshift(file);
    earlier = earlier.slice(0, last);
  }
  return needed;
}

/** The innermost place in the user's own code, from the stack. */
function placeIn(source: string | undefined, error: unknown): string | undefined {
  const stack = String((error as Error | undefined)?.stack);
  const frames = stack.slice(stack.search(/^\s+at /m));
  const line = source === undefined ? undefined : /^:(\d+)/.exec(frames.split(source)[1] ?? '')?.[1];
  return line && `${source}:${line}`;
}

export function describeCrash({ transform, source }: Step, context: Context, error: unknown): string {
  const paths = filesBehind(error, transform, context).map(({ path }) => path);
  const place = placeIn(source, error);
  const subject = `transform ${transform.name} failed${paths.length > 0 ? ` on ${paths.join(' and ')}` : ''}`;
  return `${subject}: ${messageOf(error)}${place ? ` (${place})` : ''}; nothing was changed`;
}
