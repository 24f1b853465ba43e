/** Makes the changes of a run, and then puts in the probes that its transforms ask for. */
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { bindingsIn } from '../semantic/scopes';
import { siteId } from '../program/observations';
import { type Probe, type ProbeSite, probeValue, type Wrap } from '../refactor/probes';
import type { Node } from '../syntax/nodes';
import type { TextEdit } from '../syntax/printer';
import type { SourceFile } from '../syntax/source-file';
import { ancestorsOf, contains, isLoop, ownerOf, statementOf } from '../syntax/walk';
import { filesOnDisk } from './lua-blocks';
import { codeOfProbe, luaString, RIGHT_OPERAND } from './probe-runtime';
import type { ChangedFile } from './results';
import { planRun, type RunRequest } from './run';
import { StepRun } from './step-run';
import { onEachProgram, type Task, withFiles, type Work } from './tasks';

/** Lua allows a function 200. */
const MOST_LOCALS = 190;

const localsByOwner = memoized((file: SourceFile) => groupBy(bindingsIn(file), ({ owner }) => owner));

/** The outermost loop around a site, in its own function, if that has room for one more local. */
function loopAround(at: Node): Node | undefined {
  const owner = ownerOf(at);
  const loop = [...ancestorsOf(at)].findLast((node) => isLoop(node) && contains(owner.body, node));
  return loop && (localsByOwner(at.file).get(owner)?.length ?? 0) < MOST_LOCALS ? loop : undefined;
}

/** A loop fetches the probes once, which makes a site in it several times cheaper. */
function wrapsOf(site: ProbeSite): Wrap[] {
  const { probe, at, takes, mutedBy = '', data = '' } = site;
  const id = siteId(probe, at);
  const wrapWith = (holder: string): Wrap => {
    const slot = (key: string): string => `(${holder})[${luaString(key)}]`;
    return site.wrap(
      slot(`${id} ${takes?.[0] ?? '-'}${mutedBy} ${probe.name} ${data}`),
      slot(`${id} awake`),
      slot(RIGHT_OPERAND),
    );
  };
  const wrap = wrapWith('""');
  const loop = 'kind' in wrap.around ? loopAround(wrap.around as Node) : undefined;
  if (!loop) return [wrap];
  return [
    { around: loop, open: ' do local luashift_slots = ("").luashift_slots ', close: ' end ' },
    wrapWith('luashift_slots'),
  ];
}

/** Lua reads a statement that starts with `(` as a call of the one before, and Lua 5.1 takes no `;` in every place. */
function blockAround({ around, open }: Wrap): Wrap[] {
  const statement = 'kind' in around ? statementOf(around as Node) : undefined;
  return statement?.start === around.start && open.startsWith('(')
    ? [{ around: statement, open: ' do ', close: ' end ' }]
    : [];
}

function editsOf(sites: readonly ProbeSite[]): TextEdit[] {
  const distinct = new Map<string | number, Wrap>();
  for (const wrap of sites.flatMap(wrapsOf)) {
    // Only one probe can take a call or an operation apart. The site of another counts as one that never ran.
    const key = wrap.within?.start ?? `${wrap.around.start} ${wrap.around.end} ${wrap.open}`;
    if (!distinct.has(key)) distinct.set(key, wrap);
  }
  const blocks = new Map([...distinct.values()].flatMap(blockAround).map((block) => [block.around, block]));
  const outerFirst = [...blocks.values(), ...distinct.values()].sort(
    (a, b) =>
      b.around.end - b.around.start - (a.around.end - a.around.start) || Number(!!a.within) - Number(!!b.within),
  );
  return outerFirst.flatMap(({ around: { start, end }, open, close, within }, index) => [
    { start, end: start, text: open, rank: start === end ? 0.5 : index + 1 },
    { start: end, end, text: close, rank: -index - 1 },
    ...(within ? [{ start: within.start, end: within.end, text: within.text, rank: 0 }] : []),
  ]);
}

function instrumented(file: SourceFile, sites: readonly ProbeSite[], runtime: string): SourceFile[] {
  const start = file.tree.body.statements[0]?.start;
  // A file of plain data may be read by something other than Lua.
  if (start === undefined || (sites.length === 0 && file.nodes('Call').length + file.nodes('Function').length === 0))
    return [];
  const path = luaString(Buffer.from(file.path).toString('latin1'));
  const opening = {
    start,
    end: start,
    rank: 0,
    text: `do (("").luashift or dofile(${luaString(runtime)}))(${path}) end `,
  };
  const probed = file.edited([opening, ...editsOf(sites)]).file;
  // Probes nest code more deeply, which Lua limits.
  return [probed.problem ? file.edited([opening]).file : probed];
}

const REINSTALL: Probe = { name: 'reinstall', lua: ['return function(value) install() return value end'] };

/** A metatable that the program gives to `string` takes the place of the one behind which the probes stand. */
function reinstallsIn(file: SourceFile): ProbeSite[] {
  return callsIn(file, 'setmetatable')
    .filter(({ arguments: [table] }) => table && qualifiedName(table) === 'string')
    .map((call) => probeValue(REINSTALL, call));
}

/** Takes the path of the probes' runtime, as bytes, and gives the code of the probes that it has used. */
export const addProbes: Task<string, string[]> = {
  name: 'add probes',
  run(head, runtime, context) {
    const { project } = head;
    const files = project.files.filter(({ path }) => context.isEditable(path));
    const sites = (files.length > 0 ? context.steps : []).flatMap((step) => {
      const { canEdit } = new StepRun(step, context);
      return [...(step.transform.probes?.({ project, options: step.options }) ?? [])].filter(({ at }) => canEdit(at));
    });
    sites.push(...files.flatMap(reinstallsIn));
    const byFile = groupBy(sites, ({ at }) => at.file);
    head.project = withFiles(
      project,
      files.flatMap((file) => instrumented(file, byFile.get(file) ?? [], runtime)),
    );
    return [...new Set(sites.map(({ probe }) => probe))].map(codeOfProbe);
  },
};

export interface Instrumented {
  readonly files: readonly ChangedFile[];
  readonly probes: ReadonlySet<string>;
  /** The user's `path:line` for a line of one of the files. The paths are bytes. */
  placeOf(path: string, line: number): string;
}

export function* instrument(request: RunRequest, runtime: string): Work<Instrumented> {
  const head = { project: request.project };
  const { changedFiles } = yield* planRun(request, head);
  const ported = head.project;
  const probes = new Set((yield* onEachProgram(head, addProbes, runtime)).flat());
  const files = new Map(changedFiles.map((file) => [file.path, file]));
  for (const { path, text } of filesOnDisk(head.project).filter((file) => file !== ported.file(file.path)))
    files.set(path, { path, before: undefined, regions: [], ...files.get(path), after: text });
  const placeOf = (bytes: string, line: number): string => {
    const file = head.project.file(Buffer.from(bytes, 'latin1').toString());
    const above = file?.text.split(/(?<=\n|\r(?!\n))/, line - 1).join('') ?? '';
    return `${file?.diskPath}:${file?.positionOf(above.length).line}`;
  };
  return { files: [...files.values()], probes, placeOf };
}
