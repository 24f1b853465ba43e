/** Which file loads which. Each question parses only the files that could be part of its answer. */
import type { Call, Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { componentFinder, unique } from './collections';
import { stringPieces } from './expressions';
import { loadTextOf } from './load-text';
import { memoized } from './memo';
import {
  best,
  conventionalNameOf,
  declaredNameOf,
  moduleSegmentsOf,
  resolveModule,
  resolvePath,
  segmentsOf,
  sharedDepth,
  statedNamesOf,
} from './module-names';
import type { Project } from './project';
import { callsIn, qualifiedName } from './qualified-names';
import { type Binding, bindingOf } from './scopes';

const LOADERS = ['require', 'dofile', 'loadfile'] as const;

/** A call that loads a file. */
export interface Load {
  readonly call: Call;
  readonly loader: (typeof LOADERS)[number];
  /** The module name or path; undefined where it is computed. */
  readonly name: string | undefined;
  /** The files that it may load. Empty for a library outside the root, and for a name of which nothing is known. */
  readonly candidates: readonly SourceFile[];
  /** The file that it loads, where the name is constant and one file fits best. */
  readonly target: SourceFile | undefined;
  /** `pcall(require, name)`. */
  readonly isProtected: boolean;
  /** Inside a function, and so perhaps not run while its file loads. */
  readonly isLazy: boolean;
  /** The local that is declared with the result. */
  readonly binding: Binding | undefined;
}

/** The files whose names fit the constant start and end of a computed name. */
function filesFitting(project: Project, pieces: readonly (string | Expression)[], from: SourceFile): SourceFile[] {
  const dotted = (piece: unknown): string =>
    typeof piece === 'string' ? piece.replace(/\.lua$/, '').replace(/[/\\]/g, '.') : '';
  const prefix = dotted(pieces[0]).replace(/^\.+/, '');
  const suffix = dotted(pieces.at(-1));
  if (!/\w/.test(prefix + suffix)) return [];
  const fitting = project.files.filter((file) => {
    const name = `.${moduleSegmentsOf(file).join('.')}`;
    return file !== from && name.endsWith(suffix) && name.includes(`.${prefix}`);
  });
  if (prefix) return fitting;
  const whole = fitting.filter((file) =>
    `.${moduleSegmentsOf(file).join('.')}`.endsWith(`.${suffix.replace(/^\./, '')}`),
  );
  return best(whole.length > 0 ? whole : fitting, (file) => sharedDepth(file, from));
}

function describeLoad(project: Project, call: Call, loader: Load['loader'], isProtected: boolean): Load[] {
  const argument = call.arguments[isProtected ? 1 : 0];
  if (!argument) return [];
  const pieces = stringPieces(argument);
  const name = pieces.every((piece) => typeof piece === 'string') ? pieces.join('') : undefined;
  const resolve = loader === 'require' ? resolveModule : resolvePath;
  const candidates = name === undefined ? filesFitting(project, pieces, call.file) : resolve(project, name, call.file);
  const target = name !== undefined && candidates.length === 1 ? candidates[0] : undefined;
  const { parent } = call;
  const declared =
    parent?.kind === 'Local' ? parent.names[parent.values.indexOf(call) + Number(isProtected)] : undefined;
  const isLazy = enclosingFunction(call) !== undefined;
  return [{ call, loader, name, candidates, target, isProtected, isLazy, binding: declared && bindingOf(declared) }];
}

const loadsFinder = memoized((project: Project) =>
  memoized((file: SourceFile): ReadonlyMap<Call, Load> => {
    const loads = LOADERS.filter((loader) => file.text.includes(loader)).flatMap((loader) => [
      ...callsIn(file, loader).flatMap((call) => describeLoad(project, call, loader, false)),
      ...callsIn(file, 'pcall')
        .filter(({ arguments: [called] }) => called && qualifiedName(called) === loader)
        .flatMap((call) => describeLoad(project, call, loader, true)),
    ]);
    return new Map(loads.sort((a, b) => a.call.start - b.call.start).map((load) => [load.call, load]));
  }),
);

/** The loads that a file makes, in source order. */
export function loadsIn(project: Project, file: SourceFile): Load[] {
  return [...loadsFinder(project)(file).values()];
}

/** The load that an expression is, if it is one. */
export function loadAt(project: Project, expression: Expression): Load | undefined {
  return expression.kind === 'Call' ? loadsFinder(project)(expression.file).get(expression) : undefined;
}

const loadersFinder = memoized((project: Project) =>
  memoized((file: SourceFile): readonly Load[] => {
    const { byLastPart, irregular } = loadTextOf(project);
    const declared = declaredNameOf(file) ?? '';
    const names = [
      segmentsOf(file).join('.'),
      moduleSegmentsOf(file).join('.'),
      declared,
      ...statedNamesOf(project, file),
    ];
    const lastParts = unique(names.filter(Boolean).map((name) => name.slice(name.lastIndexOf('.') + 1)));
    const hints = [...lastParts, ...moduleSegmentsOf(file).slice(-2, -1)];
    const suspects = [
      ...lastParts.flatMap((part) => byLastPart.get(part) ?? []),
      ...irregular.filter(({ text }) => hints.some((hint) => text.includes(hint))),
    ];
    return unique(suspects).flatMap((suspect) =>
      loadsIn(project, suspect).filter(({ candidates }) => candidates.includes(file)),
    );
  }),
);

/** The loads that may load a file. One whose name is wholly computed is not among them: see `opaqueLoads`. */
export function loadsOf(project: Project, file: SourceFile): readonly Load[] {
  return loadersFinder(project)(file);
}

/** The loads that could load any file, as nothing is known of the name. */
export const opaqueLoads = memoized((project: Project): readonly Load[] =>
  loadTextOf(project).irregular.flatMap((file) =>
    loadsIn(project, file).filter(({ name, candidates }) => name === undefined && candidates.length === 0),
  ),
);

/** The name to write in a new `require` of a file: the one that the nearest callers use, else the likeliest. */
export function requireNameOf(project: Project, file: SourceFile, from: SourceFile = file): string {
  const named = loadsOf(project, file).filter(({ loader, name }) => loader === 'require' && name !== undefined);
  return best(named, ({ call }) => sharedDepth(call.file, from))[0]?.name ?? conventionalNameOf(project, file);
}

/** The files that a file may load directly, at once or later. */
export function dependenciesOf(project: Project, file: SourceFile): SourceFile[] {
  return unique(loadsIn(project, file).flatMap(({ candidates }) => candidates));
}

const cycleFinder = memoized((project: Project) =>
  componentFinder((file: SourceFile) => dependenciesOf(project, file)),
);

/** The files that load this one and are loaded by it, directly or not, lazily or not. It always holds the file. */
export function cycleOf(project: Project, file: SourceFile): ReadonlySet<SourceFile> {
  return cycleFinder(project)(file);
}

/** The requires of exactly this name, whatever they load. */
export function requiresNamed(project: Project, name: string): Load[] {
  const suspects = unique(loadTextOf(project).byLastPart.get(name.replace(/.*[./]/s, '')) ?? []);
  return suspects
    .filter(({ text }) => text.includes(name))
    .flatMap((file) => loadsIn(project, file).filter((load) => load.loader === 'require' && load.name === name));
}
