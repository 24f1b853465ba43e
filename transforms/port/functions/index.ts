/**
 * Replaces the library functions that some target lacks: by an operator, by the new name, or by a local function.
 * Code that tests for the version or defines the function itself stays.
 */
import { type FieldDefinition, fieldDefinitionsIn } from '../../../src/globals/field-definitions';
import { redefinitionsOf } from '../../../src/globals/library-uses';
import {
  copiesSearchers,
  isOverridden,
  type MissingRead,
  missingReads,
  missingUses,
  targetsLacking,
  targetsLosing,
} from '../../../src/globals/missing-reads';
import { targetsAhead } from '../../../src/program/lua-version';
import { filesWithWord } from '../../../src/program/words';
import {
  type Call,
  change,
  type Context,
  defineTransform,
  type Edit,
  insertAfter,
  type Outcome,
  type Project,
  qualifiedName,
  quoted,
  replace,
  skip,
  type SourceFile,
  textOf,
} from '../../../src/refactor';
import { callOf } from '../../../src/semantic/expressions';
import { varyingWordsIn } from '../../../src/semantic/version-conditions';
import { describeVersions, isAtLeast, lacking, versionsWith } from '../../../src/stdlib/library-versions';
import { callToOperator, parenthesesFor } from '../support/operators';
import { provide } from '../support/provide';
import { isForLaterVersions, isOnAllTargets, type StandIn } from '../support/stand-ins';
import { STAND_INS } from './stand-ins';

const LARGEST_SAFE_EXPONENT = 1000;

/** A call in plain Lua that needs no helper, where there is such a form. */
function inlineCall({ settings: { targets } }: Project, name: string, call: Call): Edit[] | undefined {
  const { callee, arguments: values } = call;
  const last = values.at(-1);
  if (name === 'table.getn') return callToOperator(call, '#', ['#', '']);
  if (name === 'math.pow') return callToOperator(call, '^', ['', ' ^ ', '']);
  if (name === 'math.ldexp') {
    const size = last?.kind === 'Unary' && last.operator === '-' ? last.operand : last;
    const isSmall = size?.kind === 'Number' && Number.isInteger(size.value) && size.value <= LARGEST_SAFE_EXPONENT;
    return isSmall ? callToOperator(call, '*', ['', ' * 2 ^ ', '']) : undefined;
  }
  if (name !== 'math.log10' || !targets.every((target) => isAtLeast(target, '5.2'))) return undefined;
  if (callee.kind !== 'Member' || !last || values.length > 1 || !call.hasParentheses) return undefined;
  return [replace(callee.key, 'log'), insertAfter(call.file.span(call.start, last.end), ', 10')];
}

function inline(project: Project, name: string, { mention }: MissingRead): Edit[] | undefined {
  if (isOverridden(project, name)) return undefined;
  const call = callOf(mention);
  if (call) return inlineCall(project, name, call);
  if (name !== 'package.loaders' || mention.kind !== 'Member' || mention.object.kind !== 'Name') return undefined;
  // The program may replace this table, so it is read each time.
  const successor = `${textOf(mention.object)}.searchers`;
  if (isOnAllTargets(project, 'package.searchers')) return undefined;
  return [replace(mention, `${successor} or ${textOf(mention)}`), ...parenthesesFor(mention, 'or')];
}

function* portName(context: Context, file: SourceFile, standIn: StandIn): Generator<Outcome> {
  const { project } = context;
  const { name } = standIn;
  const left: MissingRead[] = [];
  const reads = missingReads(project, file, name);
  if (reads.length === 0 || (!versionsWith(name).includes('5.1') && isForLaterVersions(project, file))) return;
  for (const read of reads) {
    const edits = read.uses.length > 0 && !read.isTested ? inline(project, name, read) : undefined;
    const versions = describeVersions(lacking(name, project.settings.targets));
    if (edits) yield change(read.mention, `${name} is not in ${versions}: wrote it out`, edits);
    else left.push(read);
  }
  yield* provide(context, standIn, left);
}

/** `package.loaders = list` must reach the table that `require` reads. */
function* portLoaderWrites(project: Project): Generator<Outcome> {
  for (const write of redefinitionsOf(project, 'package.loaders')) {
    if (write.kind !== 'Member' || write.object.kind !== 'Name') continue;
    if (targetsLosing(project, write, 'package.loaders').length === 0 || copiesSearchers(write)) continue;
    const owner = textOf(write.object);
    const target =
      targetsLacking(project, write, 'package.searchers').length === 0
        ? `${owner}.searchers`
        : `${owner}[${owner}.searchers and ${quoted(write.file, 'searchers')} or ${quoted(write.file, 'loaders')}]`;
    yield change(write, 'package.loaders is package.searchers from Lua 5.2 on', [replace(write, target)]);
  }
}

/** `text:gfind(pattern)`, unless the program has a method of its own by that name. */
function* portGfindMethod(project: Project): Generator<Outcome> {
  const files = filesWithWord(project, 'gfind');
  const isOwn = (place: FieldDefinition): boolean => place.kind === 'Field' || qualifiedName(place.object) !== 'string';
  const isAmbiguous =
    files.some((file) => fieldDefinitionsIn(file, 'gfind').some(isOwn)) || isOverridden(project, 'string.gfind');
  const doubt = "this may be the removed string.gfind or the program's own gfind";
  for (const { method } of files.flatMap((file) => file.nodes('MethodCall'))) {
    if (method.name !== 'gfind' || targetsAhead(project, method, 'jit').length === 0) continue;
    yield isAmbiguous
      ? skip(method, doubt, 'if it is called on a string, write gmatch')
      : change(method, 'string.gfind is string.gmatch now', [replace(method, 'gmatch')]);
  }
}

export default defineTransform({
  name: 'port-functions',
  summary: 'Replace library functions that a target has elsewhere, or lacks',
  description: [
    `Covers ${STAND_INS.map(({ name }) => `\`${name}\``).join(', ')}, whether called, passed as a value or reached through an alias.`,
    'An operator or a new name is used where all targets have it. Otherwise the file gets a local of the old name.',
    'Code that tests for the version, and a file that defines the function or requires one that does, stay as they are.',
  ].join('\n\n'),
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local sizes = { 3, 8 }\nprint(table.getn(sizes), math.max(unpack(sizes)), math.mod(8, 3))\n',
    },
    after: {
      'main.lua':
        'local unpack = table.unpack or unpack\nlocal sizes = { 3, 8 }\nprint(#sizes, math.max(unpack(sizes)), math.fmod(8, 3))\n',
    },
  },
  limits: [
    'A function that is reached by a computed name, such as `_G[name]`, is not seen.',
    '`table.setn` raises an error in Lua 5.1 already, and is reported.',
    'The stand-in for `newproxy` needs the `debug` library. In Lua 5.2 it gives a table, and a note says so.',
    'The stand-ins for `math.cosh`, `math.sinh` and `math.tanh` can differ from the C library in the last digit.',
  ],
  repeats: true,
  scope: 'program',
  phase: 'stand-ins',
  *run(context) {
    const { project } = context;
    for (const file of project.files.filter((one) => varyingWordsIn(one).size > 0))
      for (const standIn of STAND_INS) yield* portName(context, file, standIn);
    yield* portLoaderWrites(project);
    yield* portGfindMethod(project);
    for (const use of missingUses(project, 'table.setn')) {
      yield skip(use, 'table.setn is gone, and raises an error in Lua 5.1', 'keep the size in a field such as t.n');
    }
  },
});
