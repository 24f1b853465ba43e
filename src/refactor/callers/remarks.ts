/** The notes and skips that say for whose sake some old behaviour stays. */
import type { Span } from '../../syntax/nodes';
import { where } from '../../syntax/source-file';
import type { Blocker } from '../../globals/blockers';
import type { DefiningModule } from '../../globals/callers/defining-module';
import type { ModuleReferences } from '../../globals/callers/module-references';
import { causedBy, type Consequence, type Note, note, type Skip } from '../outcomes';

const CONSEQUENCES = {
  global: { one: 'module keeps its global', many: 'modules keep their global' },
  namespace: { one: 'global table stays, without its modules', many: 'global tables stay, without their modules' },
  entry: {
    one: 'module enters package.loaded before it has loaded',
    many: 'modules enter package.loaded before they have loaded',
  },
  seeall: { one: 'module keeps package.seeall (`__index = _G`)', many: 'modules keep package.seeall (`__index = _G`)' },
  environment: { one: 'module asks getfenv for its table', many: 'modules ask getfenv for their table' },
  module: { one: 'file keeps module()', many: 'files keep module()' },
  table: { one: 'table stays global', many: 'tables stay global' },
  library: {
    one: "library's global may be gone from Lua 5.2 on",
    many: "libraries' globals may be gone from Lua 5.2 on",
  },
} as const;

type Kept = keyof typeof CONSEQUENCES;

export function consequenceOf(kept: Kept, subject: string): Consequence {
  return { subject, ...CONSEQUENCES[kept] };
}

/** Makes a note or a skip that reads well alone, and is reported under its blocker. */
export function blockedBy<Remark extends Note | Skip>(
  blocker: Blocker,
  kept: Kept,
  subject: string,
  remark: Remark,
): Remark {
  const verb = blocker.message.startsWith('require cycle') ? 'closes a ' : '';
  const message = `${remark.message}, as ${where(blocker.at)} ${verb}${blocker.message}`;
  return causedBy({ ...remark, message }, blocker, consequenceOf(kept, subject));
}

export const GLOBALS_OPTION = {
  summary: 'With `keep`, every table stays a global as well, and no caller is edited',
  choices: ['remove', 'keep'],
  default: 'remove',
} as const;

const ASKED_FOR = 'is to keep its global';

/** Stands for the option `globals=keep`. */
export function askedBlockerAt(at: Span): Blocker {
  return { at, message: ASKED_FOR, advice: 'leave out the option globals=keep' };
}

/** What the user has asked for needs no note. */
export function keptGlobalNotes(at: Span, name: string, blocker: Blocker | undefined): Note[] {
  if (!blocker || blocker.message === ASKED_FOR) return [];
  return [blockedBy(blocker, 'global', name, note(at, `the global '${name}' stays`))];
}

export function keptNamespaceNote(at: Span, name: string, blocker: Blocker): Note {
  const cause = { ...blocker, advice: 'move that field into a module' };
  return blockedBy(cause, 'namespace', name, note(at, `the global '${name}' stays, without its modules`));
}

export function earlyEntryNote(at: Span, name: string, blocker: Blocker): Note {
  return blockedBy(blocker, 'entry', name, note(at, `package.loaded['${name}'] is set before the file has loaded`));
}

/** Each module is reported under one blocker. These notes show the places that would take its place once it is settled. */
export function* furtherBlockerNotes(
  references: ModuleReferences,
  modules: readonly DefiningModule[],
): Generator<Note> {
  const shown = new Set(modules.map((module) => references.blockerOf(module)?.at));
  for (const blocker of modules.flatMap((module) => references.computedAccessesTo(module))) {
    if (shown.has(blocker.at)) continue;
    shown.add(blocker.at);
    yield note(blocker.at, `${blocker.message}, which would keep globals too`, blocker.advice);
  }
}
