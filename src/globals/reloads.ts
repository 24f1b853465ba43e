/** The ways to run a file again that the load model does not show, as they take following a value. */
import { memoized } from '../util/memo';
import type { Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { standardFunction } from '../stdlib/library';
import { adviceToAssume, isAssumed } from '../semantic/comments/assumptions';
import { assignedValue } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn } from '../semantic/scopes';
import { requiredNamesOf } from '../program/module-graph';
import { resolveLoad } from '../program/module-names';
import { programOf } from '../program/programs';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { mayBeString, stringsOf } from '../pointsto/solver';
import { usesOfValues, type ValueUse } from '../pointsto/value-uses';
import type { Blocker } from './blockers';

interface Reload extends Blocker {
  mayRun(file: SourceFile): boolean;
}

/** For a use of `package.loaded`: which names it may clear, if it is not written as `package.loaded[name] = nil`. */
function clearedBy(use: ValueUse): ((name: string) => boolean) | undefined {
  if (use.kind === 'argument') return standardFunction(use.callee) ? undefined : () => true;
  if ((use.kind !== 'field' && use.kind !== 'computed') || qualifiedName(use.value) === 'package.loaded')
    return undefined;
  const value = assignedValue(use.node);
  if (value?.kind !== 'Nil' && (value?.kind !== 'Boolean' || value.value)) return undefined;
  return (name) => (use.kind === 'field' ? use.name === name : mayBeString(use.key, name));
}

function clearsIn(project: Project, file: SourceFile): Reload[] {
  const tables = file
    .nodes('Member')
    .filter((node) => node.key.name === 'loaded' && qualifiedName(node) === 'package.loaded');
  return usesOfValues(tables).flatMap((use) => {
    const mayClear = clearedBy(use);
    if (!mayClear) return [];
    return {
      at: use.node,
      message: 'may clear an entry of package.loaded, so that a file runs again',
      advice: adviceToAssume('no-modules'),
      mayRun: (other: SourceFile) => requiredNamesOf(project, other).some(mayClear),
    };
  });
}

/** A file that compiles text, and opens one of the project's files by its path. */
function rereadsIn(project: Project, file: SourceFile): Reload[] {
  const compiles = globalsIn(file).has('loadstring') || globalsIn(file).has('load');
  const paths: Expression[] = compiles ? callsIn(file, 'io.open').flatMap((call) => call.arguments[0] ?? []) : [];
  return paths.map((at) => {
    const strings = stringsOf(at);
    const opened = (strings.kind === 'proven' ? strings.value : []).flatMap((name) =>
      resolveLoad(project, file, { loader: 'loadfile', name, parts: [name] }),
    );
    const message = 'opens a Lua file, whose text may be run again';
    return { at, message, advice: adviceToAssume('no-modules'), mayRun: (other) => opened.includes(other) };
  });
}

const reloadsOf = memoized((program: Project) =>
  [
    ...filesWithWord(program, 'loaded').flatMap((file) => clearsIn(program, file)),
    ...filesWithWord(program, 'open').flatMap((file) => rereadsIn(program, file)),
  ].filter(({ at }) => !isAssumed(at, 'no-modules')),
);

export function hiddenReloadOf(project: Project, file: SourceFile): Blocker | undefined {
  return reloadsOf(programOf(project, file)).find((reload) => reload.mayRun(file));
}
