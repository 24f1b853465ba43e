/** Which file loads which. Each question parses only the files that could be part of its answer. */
import type { Call, Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { addTo, componentFinder, unique } from '../util/collections';
import { stringPieces } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { type Loader, LOADERS, loadIndexOf, loadTextOf } from './load-text';
import {
  best,
  conventionalNameOf,
  declaredNameOf,
  isNear,
  moduleSegmentsOf,
  resolveModule,
  resolvePath,
  segmentsOf,
  sharedDepth,
  statedNamesOf,
} from './module-names';

/** A call that loads a file. */
export interface Load {
  readonly call: Call;
  readonly loader: Loader;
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

/** A piece of a module name or of a path, as it stands in a dotted name. */
function dotted(piece: unknown): string {
  return typeof piece === 'string' ? piece.replace(/\.lua$/, '').replace(/[/\\.]+/g, '.') : '';
}

const dottedPiecesOf = memoized((file: SourceFile) => unique(loadTextOf(file).pieces.map(dotted)));

const dottedNameOf = memoized((file: SourceFile) => `.${moduleSegmentsOf(file).join('.')}`);

const fittingFinder = memoized(({ files }: Project) => {
  const names = files.map(dottedNameOf);
  const known = new Map<string, SourceFile[]>();
  return (prefix: string, suffix: string): SourceFile[] => {
    const [key, start] = [`${prefix}?${suffix}`, `.${prefix}`];
    const fits = (name = ''): boolean => name.endsWith(suffix) && name.includes(start);
    if (!known.has(key))
      known.set(
        key,
        files.filter((_file, index) => fits(names[index])),
      );
    return known.get(key) as SourceFile[];
  };
});

/** The files whose names fit the constant start and end of a computed name. */
function filesFitting(project: Project, pieces: readonly (string | Expression)[], from: SourceFile): SourceFile[] {
  const prefix = dotted(pieces[0]).replace(/^\./, '');
  const suffix = dotted(pieces.at(-1));
  if (!/\w/.test(prefix + suffix)) return [];
  const fitting = fittingFinder(project)(prefix, suffix).filter((file) => file !== from);
  if (prefix) return fitting;
  const whole = fitting.filter((file) => dottedNameOf(file).endsWith(`.${suffix.replace(/^\./, '')}`));
  return best(whole.length > 0 ? whole : fitting, (file) => sharedDepth(file, from));
}

function resolve(project: Project, loader: Loader, name: string, from: SourceFile): SourceFile[] {
  return (loader === 'require' ? resolveModule : resolvePath)(project, name, from);
}

function describeLoad(project: Project, call: Call, loader: Loader, isProtected: boolean): Load[] {
  const argument = call.arguments[isProtected ? 1 : 0];
  if (!argument) return [];
  const pieces = stringPieces(argument);
  const name = pieces.every((piece) => typeof piece === 'string') ? pieces.join('') : undefined;
  const candidates =
    name === undefined ? filesFitting(project, pieces, call.file) : resolve(project, loader, name, call.file);
  const target = name !== undefined && candidates.length === 1 ? candidates[0] : undefined;
  const { parent } = call;
  const declared =
    parent?.kind === 'Local' ? parent.names[parent.values.indexOf(call) + Number(isProtected)] : undefined;
  const isLazy = enclosingFunction(call) !== undefined;
  return [{ call, loader, name, candidates, target, isProtected, isLazy, binding: declared && bindingOf(declared) }];
}

const loadsFinder = memoized((project: Project) =>
  memoized((file: SourceFile): ReadonlyMap<Call, Load> => {
    const { plain, isIrregular } = loadTextOf(file);
    const loads = (isIrregular || plain.length > 0 ? LOADERS : []).flatMap((loader) => [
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

const dependenciesFinder = memoized((project: Project) =>
  memoized((file: SourceFile): ReadonlySet<SourceFile> => {
    const { plain, pieces } = loadTextOf(file);
    return new Set(
      pieces.length > 0
        ? loadsIn(project, file).flatMap(({ candidates }) => candidates)
        : plain.flatMap(({ loader, name }) => resolve(project, loader, name, file)),
    );
  }),
);

/** The files that a file may load directly, at once or later. */
export function dependenciesOf(project: Project, file: SourceFile): SourceFile[] {
  return [...dependenciesFinder(project)(file)];
}

/** A name, and the starts and ends of it that a computed name may spell out: `drv_` and `_sql` for `drv_my_sql`. */
function piecesOf(name: string): string[] {
  const cuts = Array.from(name.matchAll(/[_\-\dA-Z]/g), ({ index }) => index);
  return [name, ...cuts.flatMap((cut) => [name.slice(0, cut), name.slice(0, cut + 1), name.slice(cut)])].filter(
    Boolean,
  );
}

const loadersFinder = memoized((project: Project) =>
  memoized((file: SourceFile): readonly SourceFile[] => {
    const { byLastPart, byPiece } = loadIndexOf(project);
    const names = [
      segmentsOf(file).join('.'),
      moduleSegmentsOf(file).join('.'),
      declaredNameOf(file) ?? '',
      (file.path === 'init.lua' && project.settings.rootName) || '',
      ...statedNamesOf(project, file),
    ];
    const lastParts = unique(names.filter(Boolean).map((name) => name.slice(name.lastIndexOf('.') + 1)));
    const hints = [...lastParts.flatMap(piecesOf), ...moduleSegmentsOf(file).slice(-2, -1)];
    const dottedNames = `.${names.join('..')}.`;
    // From afar, a single word such as "config" is too little to go by.
    const fits = (suspect: SourceFile, hint: string): boolean =>
      dottedPiecesOf(suspect).some(
        (piece) => piece.includes(hint) && dottedNames.includes(piece) && (/\w\./.test(piece) || isNear(suspect, file)),
      );
    const suspects = [
      ...lastParts.flatMap((part) => byLastPart.get(part) ?? []),
      ...hints.flatMap((hint) => byPiece.get(hint)?.filter((suspect) => fits(suspect, hint)) ?? []),
    ];
    return unique(suspects).filter((suspect) => dependenciesFinder(project)(suspect).has(file));
  }),
);

/** The files that may load a file directly. */
export function loadersOf(project: Project, file: SourceFile): readonly SourceFile[] {
  return loadersFinder(project)(file);
}

const loadsByTarget = memoized((project: Project) =>
  memoized((loader: SourceFile) => {
    const loads = new Map<SourceFile, Load[]>();
    for (const load of loadsIn(project, loader)) for (const target of load.candidates) addTo(loads, target, load);
    return loads;
  }),
);

const loadsOfFinder = memoized((project: Project) =>
  memoized((file: SourceFile) =>
    loadersOf(project, file).flatMap((loader) => loadsByTarget(project)(loader).get(file) ?? []),
  ),
);

/** The loads that may load a file, other than the opaque ones. */
export function loadsOf(project: Project, file: SourceFile): readonly Load[] {
  return loadsOfFinder(project)(file);
}

/** Whether a load could load any file, as nothing is known of the name. */
export function isOpaque({ name, candidates }: Load): boolean {
  return name === undefined && candidates.length === 0;
}

/** The name to write in a new `require` of a file: the one that the nearest callers use, else the likeliest. */
export function requireNameOf(project: Project, file: SourceFile, from: SourceFile = file): string {
  const named = loadsOf(project, file).filter(({ loader, name }) => loader === 'require' && name !== undefined);
  return best(named, ({ call }) => sharedDepth(call.file, from))[0]?.name ?? conventionalNameOf(project, file);
}

/** A file's rank is no lower than that of any file that it loads. */
const cyclesIn = memoized((project: Project) => {
  const ranks = new Map<SourceFile, number>();
  const find = componentFinder(
    (file: SourceFile) => dependenciesOf(project, file),
    (members) => {
      const rank = ranks.size;
      for (const file of members) ranks.set(file, rank);
    },
  );
  return { find, ranks };
});

/** The files that load this one and are loaded by it, directly or not, lazily or not. It always holds the file. */
export function cycleOf(project: Project, file: SourceFile): ReadonlySet<SourceFile> {
  return cyclesIn(project).find(file);
}

/** False only if no chain of loads leads from one file to the other. It spares a search in most such cases. */
export function mayLeadTo(project: Project, from: SourceFile, to: SourceFile): boolean {
  const { find, ranks } = cyclesIn(project);
  if (!ranks.has(from)) find(from);
  return (ranks.get(to) ?? Infinity) <= (ranks.get(from) as number);
}

/** The requires of exactly this name, whatever they load. */
export function requiresNamed(project: Project, name: string): Load[] {
  const suspects = unique(loadIndexOf(project).byLastPart.get(name.replace(/.*[./]/s, '')) ?? []);
  return suspects
    .filter((file) => loadTextOf(file).plain.some((load) => load.name === name))
    .flatMap((file) => loadsIn(project, file).filter((load) => load.loader === 'require' && load.name === name));
}
