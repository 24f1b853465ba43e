/**
 * Replaces the library functions that some target lacks: by an operator, by the new name, or by a local function.
 * Code that tests for the version or defines the function itself stays.
 */
import { accessesTo, shortName } from '../../../src/globals/library-uses';
import {
  copiesSearchers,
  isOverridden,
  losesName,
  type MissingRead,
  missingReads,
  missingUses,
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
import { callOf, fieldName } from '../../../src/semantic/expressions';
import { isAssigned } from '../../../src/semantic/scopes';
import { versionsReaching } from '../../../src/semantic/version-guards';
import { describeVersions, isAtLeast, lacking } from '../../../src/stdlib/library-versions';
import { callToOperator, parenthesesFor } from '../support/operators';
import { provide } from '../support/provide';
import type { StandIn } from '../support/stand-ins';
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
  if (lacking('package.searchers', project.settings.targets).length === 0) return undefined;
  return [replace(mention, `${successor} or ${textOf(mention)}`), ...parenthesesFor(mention, 'or')];
}

function* portName(context: Context, file: SourceFile, standIn: StandIn): Generator<Outcome> {
  const { project } = context;
  const { name } = standIn;
  const left: MissingRead[] = [];
  for (const read of missingReads(project, file, name)) {
    const edits = read.uses.length > 0 && !read.isTested ? inline(project, name, read) : undefined;
    const versions = describeVersions(lacking(name, project.settings.targets));
    if (edits) yield change(read.mention, `${name} is not in ${versions}: wrote it out`, edits);
    else left.push(read);
  }
  yield* provide(context, standIn, left);
}

/** `package.loaders = list` must reach the table that `require` reads. */
function* portLoaderWrites(project: Project, file: SourceFile): Generator<Outcome> {
  const { targets } = project.settings;
  for (const write of accessesTo(file, 'package.loaders').filter(isAssigned)) {
    if (write.kind !== 'Member' || write.object.kind !== 'Name') continue;
    const versions = targets.filter((target) => versionsReaching(write).includes(target));
    if (!versions.some((target) => losesName(project, write, 'package.loaders', target)) || copiesSearchers(write))
      continue;
    const owner = textOf(write.object);
    const target =
      lacking('package.searchers', versions).length === 0
        ? `${owner}.searchers`
        : `${owner}[${owner}.searchers and ${quoted(file, 'searchers')} or ${quoted(file, 'loaders')}]`;
    yield change(write, 'package.loaders is package.searchers from Lua 5.2 on', [replace(write, target)]);
  }
}

/** `text:gfind(pattern)`, unless the program has a method of its own by that name. */
function* portGfindMethod(project: Project): Generator<Outcome> {
  const suspects = filesWithWord(project, 'gfind');
  const definesIt = (file: SourceFile): boolean =>
    file
      .nodes('Member')
      .some(
        (member) => fieldName(member) === 'gfind' && isAssigned(member) && qualifiedName(member.object) !== 'string',
      ) || file.nodes('Field').some(({ key }) => key?.kind === 'Key' && key.name === 'gfind');
  const calls = suspects
    .flatMap((file) => file.nodes('MethodCall'))
    .filter((call) => call.method.name === 'gfind')
    .filter((call) => targetsAhead(project, call, 'jit').length > 0);
  const isAmbiguous = suspects.some(definesIt) || isOverridden(project, 'string.gfind');
  for (const { method } of calls) {
    yield isAmbiguous
      ? skip(
          method,
          "this may be the removed string.gfind or the program's own gfind",
          'if it is called on a string, write gmatch',
        )
      : change(method, 'string.gfind is string.gmatch now', [replace(method, 'gmatch')]);
  }
}

export default defineTransform({
  name: 'port-functions',
  summary: 'Replace library functions that were moved or removed',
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
    'From Lua 5.2 on, the stand-in for `newproxy` gives a table. A note says so.',
    'The stand-ins for `math.cosh`, `math.sinh` and `math.tanh` can differ from the C library in the last digit.',
  ],
  repeats: true,
  scope: 'program',
  phase: 'stand-ins',
  *run(context) {
    const { project } = context;
    const needed = STAND_INS.filter(({ name }) => lacking(name, project.settings.targets).length > 0);
    const hint = new RegExp(`\\b(?:${needed.map(({ name }) => shortName(name)).join('|')})\\b`);
    for (const file of needed.length > 0 ? project.files.filter(({ text }) => hint.test(text)) : []) {
      for (const standIn of needed) yield* portName(context, file, standIn);
      yield* portLoaderWrites(project, file);
    }
    yield* portGfindMethod(project);
    for (const use of missingUses(project, 'table.setn')) {
      yield skip(use, 'table.setn is gone, and raises an error in Lua 5.1', 'keep the size in a field such as t.n');
    }
  },
});
