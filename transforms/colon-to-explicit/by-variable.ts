/**
 * Converts the classes of a class library, where the analysis cannot follow. An observed run tells which function each
 * call reaches, and the variable that the function is defined on names it. Every such change is unsafe.
 */
import { addTo, groupBy, unique } from '../../src/util/collections';
import type { FunctionStatement, MethodCall, Node } from '../../src/syntax/nodes';
import { where } from '../../src/syntax/source-file';
import { environmentOf } from '../../src/semantic/environments';
import { definitionOf } from '../../src/semantic/expressions';
import { bindingOf, lookup } from '../../src/semantic/scopes';
import type { Project } from '../../src/program/project';
import {
  type ClassVariable,
  classNamedBy,
  classVariablesIn,
  isReturned,
  librariesOf,
  lineagesIn,
  methodNameOf,
} from '../../src/pointsto/objects/class-variables';
import { namedMethodsIn } from '../../src/pointsto/objects/method-calls';
import { isStandardMethod } from '../../src/pointsto/objects/receivers';
import { pointsToOf, type TableValue, takesClass } from '../../src/pointsto/solver';
import { type Change, change, type Skip, skip } from '../../src/refactor/outcomes';
import type { Reference } from '../../src/refactor/table-references';
import type { Plan, Rewrite } from './calls';
import { spellOut } from './chains';
import { isStoredAsDefined, reachedIn } from './observed';

interface Method {
  readonly type: ClassVariable;
  readonly definition: FunctionStatement;
}

/** What is known of a call that may reach a method. */
interface Reach {
  readonly call: MethodCall;
  readonly kind: 'observed' | 'assumed' | 'choice' | 'on class' | 'stubbed' | 'unknown';
}

const REASONS = {
  choice: 'which method it reaches may depend on the receiver',
  'on class': 'it is on the class itself',
  stubbed: "a run reached a function there that is not one of the project's methods",
  unknown: 'it did not run, and its receiver is not known',
} as const;

/** The methods of one name that a call may reach. */
function judge(project: Project, call: MethodCall, methods: readonly Method[]): [readonly Method[], Reach['kind']] {
  const pointsTo = pointsToOf(project);
  const lineageOf = lineagesIn(project);
  const { receiver, method } = call;
  const seen = reachedIn(project)(call);
  const reached = methods.filter(({ definition }) => seen.includes(definition.function));
  const named = [...namedMethodsIn(pointsTo)(method.name)].map((value) => ('node' in value ? value.node : undefined));
  const isOnly = unique([...named, ...methods.map(({ definition }) => definition.function)]).length === 1;
  const variable = receiver.kind === 'Name' ? bindingOf(receiver) : undefined;
  if (seen.length > 1) return [reached, seen.filter(Boolean).length > 1 ? 'choice' : 'stubbed'];
  if (classNamedBy(project, receiver)) return [reached, 'on class'];
  // One item of a list says little of the others.
  const isItem = variable?.kind === 'loop' || definitionOf(receiver).kind === 'Index';
  if (seen.length === 1) return [reached, isItem && !isOnly ? 'choice' : 'observed'];
  const own = classVariablesIn(project).find(({ functions }) =>
    functions.some((one) => variable?.kind === 'self' && one.function === variable.owner),
  );
  const inherited = own && lineageOf(own).flatMap((base) => methods.filter(({ type }) => type === base))[0];
  if (inherited && variable?.writes.length === 0) return [[inherited], 'assumed'];
  const kinds = pointsTo.valuesOf(receiver).map(({ kind }) => kind);
  if (kinds.length > 0 && !kinds.includes('table') && !kinds.includes('unknown')) return [[], 'unknown'];
  return [methods, isOnly && kinds.includes('table') && !isStandardMethod(method.name) ? 'assumed' : 'unknown'];
}

function referenceTo({ references }: Plan, type: ClassVariable, at: Node): Reference | undefined {
  const { name } = type;
  const binding = bindingOf(name);
  if (lookup(name.name, at) === binding && (binding || !environmentOf(at))) return { text: name.name, edits: [] };
  return at.file !== name.file && isReturned(type) ? references.toModule(name.file, name.name, at) : undefined;
}

type Calls = ReadonlyMap<FunctionStatement, readonly Reach[]>;

interface Conversion {
  readonly outcomes: readonly (Change | Skip)[];
  readonly rewritesCalls: boolean;
}

/** Gives a skip if the class stays. */
function convert(plan: Plan, type: ClassVariable, callsOf: Calls): Conversion | Skip {
  const { project } = plan.context;
  const { name } = type.name;
  const heirs = classVariablesIn(project).filter((heir) => heir !== type && lineagesIn(project)(heir).includes(type));
  const overridden = new Set(heirs.flatMap(({ functions }) => functions.map(methodNameOf)));
  // The class library calls the methods of any class, though a run may have shown it only one.
  const libraries = librariesOf(project, lineagesIn(project)(type));
  const isGeneric = ({ call, kind }: Reach): boolean =>
    kind === 'choice' || (call.file !== type.name.file && libraries.has(call.file));
  const hold = ({ method }: MethodCall, reason: string): Skip =>
    skip(
      method,
      `${name} stays as it is, as the call of '${method.name}' must keep its colon: ${reason}`,
      'observe a command that runs it',
    );
  const definitions: FunctionStatement[] = [];
  const rewrites: Rewrite[] = [];
  const skips: Skip[] = [];
  for (const definition of type.functions) {
    const calls = callsOf.get(definition) ?? [];
    const isChosen = overridden.has(methodNameOf(definition)) || calls.some(isGeneric);
    const isOfClass = takesClass(definition.function) || calls.some(({ kind }) => kind === 'on class');
    if (definition.isMethod && !isOfClass) definitions.push(definition);
    for (const { call, kind: found } of calls) {
      const kind = isOfClass ? 'on class' : isChosen ? 'choice' : found;
      if (kind === 'stubbed' || kind === 'unknown') return hold(call, REASONS[kind]);
      if (kind === 'choice' || kind === 'on class') {
        const message = `${name}: the call of '${call.method.name}' stays, as ${REASONS[kind]}`;
        skips.push(skip(call.method, message, 'leave such calls their colon'));
        continue;
      }
      const reference = isStoredAsDefined(project, definition) ? referenceTo(plan, type, call) : undefined;
      if (!reference) return hold(call, `no variable or module leads to ${name}'s method from here`);
      rewrites.push({ call, reference, type: name, method: definition.function });
    }
  }
  const changes = spellOut(plan, definitions, rewrites);
  if ('obstacle' in changes) return hold(changes.call, changes.obstacle.reason);
  const observed = type.functions
    .flatMap((definition) => callsOf.get(definition) ?? [])
    .filter(({ call, kind }) => kind === 'observed' && rewrites.some((one) => one.call === call)).length;
  const support =
    rewrites.length > 0 ? ` (the observed run supports ${observed} of ${rewrites.length} unproven calls)` : '';
  const whole = change(
    type.name,
    `${name}: spell out the receiver in all methods and calls${support}`,
    unique(changes.flatMap(({ edits }) => edits)),
    {
      unsafe: `the class made at ${where(type.value)} has no other calls than were found, and nothing overrides those`,
      rebinds: changes.flatMap(({ rebinds = [] }) => rebinds),
      globals: bindingOf(type.name) ? [] : [name],
    },
  );
  return { outcomes: changes.length > 0 ? [whole, ...skips] : skips, rewritesCalls: rewrites.length > 0 };
}

/** A class stays with its base. One that would change only in its definitions stays with any that has one of its methods too. */
function convertAll(plan: Plan, types: readonly ClassVariable[], callsOf: Calls): (Change | Skip)[] {
  const results = new Map(types.map((type) => [type, convert(plan, type, callsOf)]));
  const held = types.filter((type) => 'kind' in (results.get(type) as Conversion | Skip));
  return [...results].flatMap(([type, result]) => {
    if ('kind' in result) return result;
    const base = lineagesIn(plan.context.project)(type).find((one) => held.includes(one));
    const names = new Set(type.functions.map(methodNameOf));
    const sharesMethod = ({ functions }: ClassVariable): boolean =>
      functions.some((one) => names.has(methodNameOf(one)));
    const other = base ?? (result.rewritesCalls ? undefined : held.find(sharesMethod));
    if (!other || !result.outcomes.some(({ kind }) => kind === 'change')) return result.outcomes;
    const reason = base ? 'inherits from' : 'has no call to convert, and shares a method with';
    return skip(
      type.name,
      `${type.name.name} stays as it is, as it ${reason} ${other.name.name}, which stays`,
      `see what keeps ${other.name.name}`,
    );
  });
}

export interface LibraryClasses {
  readonly outcomes: readonly (Change | Skip)[];
  /** The tables, definitions and calls that the outcomes speak of. */
  readonly covered: ReadonlySet<Node | TableValue>;
}

/** @param converted The definitions and calls that the analysis has converted, or has found must stay. */
export function planByVariable(plan: Plan, converted: ReadonlySet<Node>): LibraryClasses {
  const { project } = plan.context;
  const types = classVariablesIn(project).filter(({ functions }) => !functions.some((one) => converted.has(one)));
  const methods = groupBy(
    types.flatMap((type) => type.functions.map((definition) => ({ type, definition }))),
    ({ definition }) => methodNameOf(definition),
  );
  const callsOf = new Map<FunctionStatement, Reach[]>();
  for (const call of project.files.flatMap((file) => file.nodes('MethodCall'))) {
    const named = methods.get(call.method.name);
    if (!named || converted.has(call)) continue;
    const [reached, kind] = judge(project, call, named);
    for (const { definition } of reached) addTo(callsOf, definition, { call, kind });
  }
  const calls = [...callsOf.values()].flat().map(({ call }) => call);
  return {
    outcomes: convertAll(plan, types, callsOf),
    covered: new Set([
      ...types.flatMap(({ functions, value }) => [...functions, ...pointsToOf(project).tablesOf(value)]),
      ...calls,
    ]),
  };
}
