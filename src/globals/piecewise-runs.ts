/** Lua files whose text is cut up and compiled piece by piece, as some test runners do. A piece sees no local of another. */
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import type { Call, Expression, MethodCall, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { ancestorsOf, contains, textOf } from '../syntax/walk';
import { patternItems } from '../stdlib/lua-patterns';
import { isAssumed } from '../semantic/comments/assumptions';
import { moduleCallsIn } from '../semantic/environments';
import { constantString, definitionOf } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { declaredProgramOf } from '../program/folders';
import { linksTo, mayLeadTo } from '../program/module-graph';
import { programOf } from '../program/programs';
import { Project, wholeRootOf } from '../program/project';
import { mayNameGlobal } from '../program/words-in-code';
import { originsOf } from '../pointsto/provenance/origins';
import { argumentsOf, stringShapesOf, type StringShape } from '../pointsto/solver';
import { compilersIn } from './embedded-lua';

const OF_ONE_FILE = { targets: [], modulePaths: [], hostGlobals: [], isPublic: () => true, isOccupied: () => false };

type AnyCall = Call | MethodCall;

const ITERATORS = ['gmatch', 'gfind', 'lines'];
const CUTTERS = ['sub', 'match', 'find', 'read'];
const LOOPS = ['While', 'Repeat', 'NumericFor', 'GenericFor'];

const callsMaking = (project: Project, value: Expression | undefined): AnyCall[] =>
  (value ? originsOf(project, value).origins : []).filter((node) => node.kind === 'Call' || node.kind === 'MethodCall');

/** The standard function that has made a value, without its library. */
const nameOf = (call: AnyCall): string | undefined =>
  call.kind === 'MethodCall' ? call.method.name : qualifiedName(call.callee)?.split('.').at(-1);

const loopAround = (node: Node): Node | undefined => [...ancestorsOf(node)].find(({ kind }) => LOOPS.includes(kind));

/** The calls that made a text, back to those that open a file. Each has the text or the file as its first argument. */
function historyOf(project: Project, last: AnyCall): Set<AnyCall> {
  const history = new Set([last]);
  for (const call of history)
    if (!isOpening(call)) for (const earlier of callsMaking(project, argumentsOf(call)[0])) history.add(earlier);
  return history;
}

const isOpening = (call: AnyCall): boolean =>
  call.kind === 'Call' && ['io.open', 'io.lines'].includes(qualifiedName(call.callee) ?? '');

/** Whether a call takes many pieces from one file. One that only drops a first line runs once for each that is opened. */
function takesPieces(call: AnyCall, compiler: Call, openings: readonly AnyCall[]): boolean {
  const name = nameOf(call) ?? '';
  if (name === 'gsub') return contains(call, compiler);
  const loop = CUTTERS.includes(name) ? loopAround(call) : undefined;
  if (loop) return !openings.some((opening) => contains(loop, opening));
  // An iterator that is handed to `load` makes one chunk.
  return ITERATORS.includes(name) && call.parent?.kind === 'GenericFor';
}

/** For each way on which a piece of text gets to a call that compiles it, the calls that made it. */
function cutsFor(project: Project, compiler: Call): AnyCall[][] {
  return callsMaking(project, compiler.arguments[0])
    .map((last) => [...historyOf(project, last)])
    .filter((history) => history.some((call) => takesPieces(call, compiler, history.filter(isOpening))));
}

/** The calls that compile pieces of some text, as far as their own file shows. Only those are worth solving a program for. */
const compilersOfPiecesIn = memoized((file: SourceFile): readonly Call[] => {
  const compilers = compilersIn(file).filter((call): call is Call => {
    if (call.kind !== 'Call') return false;
    const text = call.arguments[0] && definitionOf(call.arguments[0]);
    return !!text && !['String', 'Binary', 'Function'].includes(text.kind) && !isAssumed(call, 'other-files');
  });
  if (compilers.length === 0) return [];
  const calls = [...file.nodes('Call'), ...file.nodes('MethodCall')];
  const alone = new Project([file], [], OF_ONE_FILE);
  return compilers.filter(
    (compiler) => calls.some((call) => takesPieces(call, compiler, [])) && cutsFor(alone, compiler).length > 0,
  );
});

const compilersOfPiecesOf = memoized(({ files }: Project) => files.flatMap(compilersOfPiecesIn));

const mayCompile = (file: SourceFile): boolean => mayNameGlobal(file, 'loadstring') || mayNameGlobal(file, 'load');

const scriptsByHome = memoized((root: Project) =>
  groupBy(
    root.files.filter((file) => linksTo(root, file).length === 0 && mayCompile(file)),
    ({ path }) => declaredProgramOf(root, path),
  ),
);

const cutFinder = memoized((program: Project) => memoized((compiler: Call) => cutsFor(program, compiler)));

/** The runs of characters, without blanks, that every match of a pattern has. */
function wordsNeededBy(pattern: string): string[] {
  const characters = patternItems(pattern).map(({ text, kind, quantifier }) =>
    kind === 'character' && quantifier === '' && /^(?:[^.]|%\W)$/.test(text) ? text.slice(-1) : ' ',
  );
  return characters.join('').split(/\s+/);
}

/** False if a call finds nothing in a file, or takes it line by line though its statements are longer. */
function suits(call: AnyCall, file: SourceFile): boolean {
  const name = nameOf(call) ?? '';
  const given = argumentsOf(call)[1];
  if (name === 'lines' || (name === 'read' && (!given || /^\*?l/i.test(constantString(given) ?? ''))))
    return file.tree.body.statements.every((statement) => !/[\r\n]/.test(textOf(statement)));
  const pattern = ['gmatch', 'gfind', 'match'].includes(name) ? constantString(given) : undefined;
  return wordsNeededBy(pattern ?? '').every((word) => file.text.includes(word));
}

const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** A computed path is taken to mean the files that are no modules, that nothing loads, and that do not load the runner. */
function mayOpen(root: Project, runner: SourceFile, { prefix, suffix, gap }: StringShape, file: SourceFile): boolean {
  if (!gap) return baseName(file.path) === baseName(prefix);
  const isLoose = moduleCallsIn(file).length === 0 && linksTo(root, file).length === 0;
  return file.path.endsWith(baseName(suffix)) && isLoose && !mayLeadTo(root, file, runner);
}

/** A call that may compile pieces of a file: one in its program, or in a script that no marker sets apart from it. */
export function piecewiseRunnerOf(project: Project, { path }: SourceFile): Call | undefined {
  const root = wholeRootOf(project);
  const file = root.file(path);
  if (!file) return undefined;
  const mayCut = (program: Project, call: Call): boolean => {
    const runner = root.file(call.file.path) ?? call.file;
    const opensIt = ({ arguments: [opened] }: AnyCall): boolean =>
      !!opened && stringShapesOf(opened).some((shape) => mayOpen(root, runner, shape, file));
    return (
      runner !== file &&
      cutFinder(program)(call).some(
        (cut) => cut.filter(isOpening).some(opensIt) && cut.every((one) => suits(one, file)),
      )
    );
  };
  const program = programOf(project, file);
  const scripts = scriptsByHome(root).get(declaredProgramOf(root, path)) ?? [];
  return (
    compilersOfPiecesOf(program).find((call) => mayCut(program, call)) ??
    scripts.flatMap(compilersOfPiecesIn).find((call) => mayCut(programOf(root, call.file), call))
  );
}
