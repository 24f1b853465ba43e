/** Reports behaviour that differs between versions and has no rewrite, once for each kind. */
import { assignedValue, fieldName } from '../../../src/analysis/expressions';
import { writesTo } from '../../../src/analysis/library-uses';
import { describeVersions } from '../../../src/analysis/library-versions';
import { frameOf, isAssigned } from '../../../src/analysis/scopes';
import { targetsToPortFor } from '../../../src/analysis/version-guards';
import {
  type Call,
  constantString,
  defineTransform,
  enclosingFunction,
  type Expression,
  findAll,
  type FunctionNode,
  type LuaVersion,
  type Node,
  type NodeKind,
  type NodeOfKind,
  note,
  type Project,
  where,
} from '../../../src/authoring';

interface Difference {
  readonly versions: readonly LuaVersion[];
  readonly message: string;
  readonly advice: string;
  find(project: Project): readonly Node[];
}

const FROM_5_2: readonly LuaVersion[] = ['5.2', '5.3', '5.4', '5.5'];
const MOST_PLACES_NAMED = 5;

function nodesNear<Kind extends NodeKind>({ files }: Project, hint: RegExp, kind: Kind): NodeOfKind<Kind>[] {
  return files.filter(({ text }) => hint.test(text)).flatMap((file) => file.nodes(kind));
}

function collectorCalls(project: Project, ...options: string[]): Call[] {
  return project.callsTo('collectgarbage').filter((call) => options.includes(constantString(call.arguments[0]) ?? ''));
}

function weakKeyModes(project: Project): Expression[] {
  const fields = nodesNear(project, /__mode/, 'Field').filter(
    ({ key }) => key?.kind === 'Key' && key.name === '__mode',
  );
  const members = nodesNear(project, /__mode/, 'Member').filter((member) => fieldName(member) === '__mode');
  const modes = [...fields.map(({ value }) => value), ...members.flatMap((member) => assignedValue(member) ?? [])];
  return modes.filter((mode) => constantString(mode) === 'k');
}

/** A function that is made many times from the same variables, and that then leaves its maker or is used as a key. */
function isReusableClosure(closure: FunctionNode): boolean {
  const maker = enclosingFunction(closure);
  const isExposed = closure.parent?.kind === 'Return' || closure.parent?.kind === 'Index';
  return !!maker && isExposed && [...frameOf(closure).upvalues].every(({ owner }) => owner !== maker);
}

function versionedSearchPaths(project: Project): Node[] {
  return ['package.path', 'package.cpath']
    .flatMap((name) => writesTo(project, name))
    .flatMap((write) => (isAssigned(write) && write.parent ? findAll(write.parent, 'String') : []))
    .filter(({ value }) => /5\.?1/.test(value));
}

const DIFFERENCES: readonly Difference[] = [
  {
    versions: FROM_5_2,
    message: 'a collection does not restart a stopped collector',
    advice: 'call collectgarbage("restart") where it should run again',
    find: (project) => (collectorCalls(project, 'restart').length > 0 ? [] : collectorCalls(project, 'stop')),
  },
  {
    versions: FROM_5_2,
    message: 'an entry with a weak key is collected even if its own value refers to the key',
    advice: 'nothing to do, unless such entries must stay',
    find: weakKeyModes,
  },
  {
    versions: FROM_5_2,
    message: "a hook gets a 'tail call' event, and no 'tail return'",
    advice: "handle 'tail call', which has no matching return",
    find: (project) => nodesNear(project, /tail return/, 'String').filter(({ value }) => value === 'tail return'),
  },
  {
    versions: ['5.2', '5.3'],
    message: 'each run of this definition may give the same function value',
    advice:
      'if they serve as distinct keys or get different environments, let it use a local of the function around it',
    find: (project) => nodesNear(project, /(?:return|\[)\s*function\b/, 'Function').filter(isReusableClosure),
  },
  {
    versions: ['jit', ...FROM_5_2],
    message: 'bytecode has another format, and is not verified when it is loaded',
    advice: 'compile stored chunks again, and load untrusted text with mode "t"',
    find: (project) => project.callsTo('string.dump'),
  },
  {
    versions: FROM_5_2,
    message: 'modules are installed in other folders, and C modules must be compiled again',
    advice: 'build this path from _VERSION',
    find: versionedSearchPaths,
  },
  {
    versions: ['5.1', 'jit', '5.3'],
    message: 'the collector has no modes to choose from',
    advice: 'test for the version, or drop the call',
    find: (project) => collectorCalls(project, 'generational', 'incremental'),
  },
  {
    versions: ['5.4', '5.5'],
    message: '"setpause" and "setstepmul" are deprecated or gone',
    advice: 'use collectgarbage("incremental", pause, stepmul) in 5.4, and collectgarbage("param", name, value) in 5.5',
    find: (project) => collectorCalls(project, 'setpause', 'setstepmul'),
  },
  {
    versions: ['5.5'],
    message: "choosing the collector's mode does not set its parameters",
    advice: 'use collectgarbage("param", name, value)',
    find: (project) =>
      collectorCalls(project, 'generational', 'incremental').filter((call) => call.arguments.length > 1),
  },
  {
    versions: ['5.4', '5.5'],
    message: 'print does not call the global tostring',
    advice: 'use __tostring, or replace print as well',
    find: (project) => writesTo(project, 'tostring'),
  },
  {
    versions: ['jit', '5.3', '5.4', '5.5'],
    message: 'math.random gives another sequence, and from Lua 5.4 on a new one in each run unless it is seeded',
    advice: 'if the very numbers matter, use a generator written in Lua',
    find: (project) => {
      const seeds = project.callsTo('math.randomseed');
      return seeds.length > 0
        ? seeds.filter((call) => call.arguments[0]?.kind === 'Number')
        : project.callsTo('math.random');
    },
  },
  {
    versions: ['5.5'],
    message: 'an error whose value is nil is caught as a string',
    advice: 'raise false or a table instead',
    find: (project) => project.callsTo('error').filter((call) => (call.arguments[0]?.kind ?? 'Nil') === 'Nil'),
  },
];

function describeOthers(others: readonly Node[]): string {
  const more = others.length > MOST_PLACES_NAMED ? ` and ${others.length - MOST_PLACES_NAMED} more` : '';
  return others.length > 0 ? ` (also at ${others.slice(0, MOST_PLACES_NAMED).map(where).join(', ')}${more})` : '';
}

export default defineTransform({
  name: 'port-differences',
  summary: 'Report behaviour that differs on a target and cannot be rewritten',
  description:
    'Changes nothing. It points to code that depends on the collector, hooks, bytecode, search paths, random sequences, the identity of functions, a replaced `tostring` or a nil error, and says what to do.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'collectgarbage("setpause", 150)\nprint("tuned")\n' },
    after: {},
  },
  limits: ['Each kind is one note, which names its first few places.'],
  *run({ project, canEdit }) {
    for (const { versions, message, advice, find } of DIFFERENCES) {
      const targets = project.settings.targets.filter((target) => versions.includes(target));
      const found = targets.length > 0 ? find(project) : [];
      const [first, ...others] = found.filter((node) => canEdit(node) && targetsToPortFor(node, targets).length > 0);
      if (first) yield note(first, `in ${describeVersions(targets)}, ${message}${describeOthers(others)}`, advice);
    }
  },
});
