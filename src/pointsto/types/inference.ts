/** The LuaCATS types of parameters, fields and results: declared, or else proven by the code for every caller. */
import { memoized } from '../../util/memo';
import type { Binary, Expression, FunctionNode, Name, Span, Unary } from '../../syntax/nodes';
import type { Binding } from '../../syntax/resolver';
import type { SourceFile } from '../../syntax/source-file';
import { LUA_VERSIONS } from '../../syntax/versions';
import { ownerOf, withoutParentheses } from '../../syntax/walk';
import { mostResults, resultTypesAt, standardFunction, type StandardResult } from '../../stdlib/library';
import { docCommentOf, documentedParameter } from '../../semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { neverReturns } from '../../semantic/control-flow/graph';
import { alwaysExits, returnsOf } from '../../semantic/control-flow/paths';
import { isDeclaredEmpty } from '../../semantic/definitions';
import { isMultiValued } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { allowsNil } from '../../semantic/type-tests';
import type { Project } from '../../program/project';
import { type LibraryResult, MISSING, type Source, type Step, unseen } from '../provenance/sources';
import { type Question, type Reading, Tracer } from '../provenance/tracer';
import { pointsToOf } from '../solver';
import { libraryCallAt } from '../values/library-calls';
import { type Class, classMadeBy, classNameOf, classOfVariable, fieldsOf, isClassName } from './classes';
import { docCommentOfFunction, documentedResults } from './declared';
import { isDefaulted, typesUsedAs } from './demands';
import { fixedCalleeOf, OpenGraph } from './open-graph';
import { eventOfOperation, mayBeOverloaded } from './overloads';
import { observedTypes } from './passed';
import { contradicts, isClassType, ldocTypesIn, withClassNames } from './type-names';
import { areDisjoint, fromStandardTypes, type Types, union, withoutNil } from './unions';

/** A question is a set of these. With one of the last two, no type is listed, and any other makes the answer unknown. */
const [NIL, BOOLEAN, OTHERS, ONLY_PRIMITIVES, ONLY_STRINGS] = [1, 2, 4, 8, 16];
const ALL = NIL | BOOLEAN | OTHERS;

const isTold = ({ types, versions }: StandardResult): boolean => versions === LUA_VERSIONS && types.join() !== 'nil';

const COMPARISONS = ['==', '~=', '<', '<=', '>', '>='];

/** `---@param x the width` has prose where the type should be: that must not spread. */
function ifReal(project: Project, types: Types): Types {
  const isReal = (type: string): boolean =>
    BASIC_TYPES.has(type) ||
    type === 'integer' ||
    /[[<({"*]/.test(type) ||
    isClassName(project, type) ||
    isClassType(project, type) ||
    ldocTypesIn(project).has(type);
  return types?.every(isReal) ? types : undefined;
}

/** What a caller may pass. */
export function parameterTypesOf(project: Project, parameter: Binding): Types {
  const entry = documentedParameter(docCommentOfFunction(parameter.owner as FunctionNode), parameter.name);
  if (entry?.tag.isAnnotation) return entry.types;
  const documented = withClassNames(project, entry?.types);
  const isWrong = contradicts(project, documented, pointsToOf(project).tablesOf(parameter), parameter.references);
  const types =
    (isWrong ? undefined : documented) ?? typesUsedAs(project, parameter) ?? observedTypes(project, parameter);
  const isOptional = entry?.isOptional === true || (entry?.types !== undefined && allowsNil(parameter));
  return isOptional ? union([types, ['nil']]) : types;
}

/** The values of each `return` that gets back to the caller. */
function exitsOf(node: FunctionNode): (readonly Expression[])[] {
  const lists = returnsOf(node).map(({ values }) => values);
  const returning = lists.filter(([first]) => !(first?.kind === 'Call' && neverReturns(first)));
  return alwaysExits(node.body) ? returning : [...returning, []];
}

export class Inference {
  private readonly graph: OpenGraph;
  private readonly tracer = new Tracer((step, question) => this.read(step, question), { listsAll: true });
  /** The tracer lists places, so each type has one that stands for it. */
  private readonly places = new Map<string, Span & { readonly type: string }>();
  private readonly counts = new Map<FunctionNode, number>();
  readonly fieldsOf = memoized((owner: Class) => fieldsOf(this.project, owner));

  /** @param ofCode An inference that believes no documented result; without it, this is one. */
  constructor(
    private readonly project: Project,
    ofCode?: Inference,
  ) {
    this.graph = new OpenGraph(project, {
      // To say that `self` is a table would hide its class.
      parameter: (one) => (one.kind === 'self' ? undefined : ifReal(project, parameterTypesOf(project, one))),
      result: (callee, position) => ifReal(project, ofCode?.believedResult(callee, position)),
      instance: (call) => this.nameOf(classMadeBy(project, call)),
    });
  }

  field(owner: Class, name: string): Types {
    return this.documentedField(owner, name) ?? this.typesAmong(this.sourcesOfField(owner, name));
  }

  /** By position. */
  results(node: FunctionNode): Types[] {
    // The language server takes `return fail()` for nil, where that function only raises an error.
    const isHelper = (value: Expression | undefined): boolean =>
      value?.kind === 'Call' && neverReturns(value) && !libraryCallAt(this.project, value);
    if (returnsOf(node).some(({ values }) => isHelper(values[0]))) return [];
    return Array.from(
      { length: this.resultCount(node) },
      (_, position) => this.believedResult(node, position) ?? union(this.typesAtExits(node, position)),
    );
  }

  /** Whether a `return a, f()` may give more values than `results` lists. */
  hasFurtherResults(node: FunctionNode): boolean {
    const isOpen = (last: Expression): boolean =>
      isMultiValued(last) && !libraryCallAt(this.project, last) && !fixedCalleeOf(this.project, last);
    return exitsOf(node).some(
      (values) => values.length > this.resultCount(node) && isOpen(values.at(-1) as Expression),
    );
  }

  /** A documented type gains `nil` where the code returns that, and yields to code that disproves it. */
  private believedResult(node: FunctionNode, position: number): Types {
    const documented = withClassNames(this.project, documentedResults(node)[position]);
    const proven = documented && this.typesAtExits(node, position);
    const plain = documented?.map((type) => (isClassType(this.project, type) || type.endsWith('[]') ? 'table' : type));
    if (!proven || proven.some((types) => areDisjoint(plain, types))) return undefined;
    const returned = exitsOf(node).flatMap((values) => values[position] ?? []);
    if (
      contradicts(
        this.project,
        documented,
        returned.flatMap((value) => pointsToOf(this.project).tablesOf(value)),
      )
    )
      return undefined;
    return union([documented, proven.some((types) => types?.join() === 'nil') ? ['nil'] : []]);
  }

  private typesAtExits(node: FunctionNode, position: number): Types[] {
    return exitsOf(node).map((values) => this.typesAmong(this.graph.inList(values, position)));
  }

  /** Of a list whose length cannot be seen, as many values count as are documented. */
  private resultCount(node: FunctionNode): number {
    const known = this.counts.get(node);
    if (known !== undefined) return known;
    this.counts.set(node, 0);
    const lengthOf = (values: readonly Expression[]): number => {
      const last = values.at(-1);
      if (!last || !isMultiValued(last)) return values.length;
      const entry = standardFunction(libraryCallAt(this.project, last)?.name);
      const callee = entry ? undefined : fixedCalleeOf(this.project, last);
      const isOpen = !entry || mostResults(entry) === Infinity;
      const count = callee ? this.resultCount(callee) : entry && (isOpen ? 1 : entry.results.filter(isTold).length);
      return Math.max(values.length - 1 + (count ?? 0), isOpen ? documentedResults(node).length : 0);
    };
    const count = exitsOf(node).reduce((most, values) => Math.max(most, lengthOf(values)), 0);
    this.counts.set(node, count);
    return count;
  }

  private typesAmong(sources: readonly Source[]): Types {
    const { origins, gap } = this.tracer.list(sources, ALL);
    const types = origins.map((origin) => (origin as Span & { type: string }).type);
    // The order in which the tracer meets them depends on what was asked before.
    return gap ? undefined : union([types.sort((a, b) => rankOf(a) - rankOf(b) || (a < b ? -1 : 1))]);
  }

  private nameOf(found: Class | undefined): Types {
    return found && [classNameOf(this.project, found)];
  }

  private documentedField(owner: Class, name: string): Types {
    const { fields } = docCommentOf(owner.statement);
    return withClassNames(this.project, fields.find((entry) => entry.name === name && entry.types)?.types);
  }

  private sourcesOfField(owner: Class, name: string): Source[] {
    const { values = [undefined], isAlwaysSet = true } = this.fieldsOf(owner).get(name) ?? {};
    return [...values.map((value) => value ?? unseen(owner.statement)), ...(isAlwaysSet ? [] : [MISSING])];
  }

  private typed(types: Types, question: Question): Reading[] {
    const at = (this.project.files[0] as SourceFile).span(0);
    const unknown = { unknown: { at, message: 'a type is neither declared nor proven' } };
    if (!types) return [unknown];
    if (question & (ONLY_PRIMITIVES | ONLY_STRINGS)) {
      const allowed = question & ONLY_STRINGS ? ['nil', 'string'] : ['nil', 'string', 'number', 'integer'];
      return types.every((type) => allowed.includes(type)) ? [] : [unknown];
    }
    return types
      .filter((type) => question & (type === 'nil' ? NIL : type === 'boolean' ? BOOLEAN : OTHERS))
      .map((type) => {
        if (!this.places.has(type)) this.places.set(type, { ...at, type });
        return { origin: this.places.get(type) };
      });
  }

  private read(step: Step, question: Question): Reading | Reading[] {
    const typed = (types: Types): Reading[] => this.typed(types, question);
    switch (step.kind) {
      case 'Nil':
      case 'Boolean':
      case 'Number':
      case 'String':
      case 'Table':
      case 'Function':
        return typed([step.kind.toLowerCase()]);
      case 'missing':
        return typed(['nil']);
      case 'counter':
        return typed(['number']);
      case 'declared':
        return typed([step.type]);
      case 'library result':
        return this.readLibraryResult(step, question);
      case 'Name':
        return this.readName(step, question);
      case 'Unary':
      case 'Binary':
        return this.readOperation(step, question);
      case 'Member': {
        const owner = classOfVariable(this.project, step.object);
        const documented = owner && this.documentedField(owner, step.key.name);
        if (!owner || documented) return typed(ifReal(this.project, documented));
        return { inputs: this.sourcesOfField(owner, step.key.name) };
      }
      case 'Index':
      case 'key':
        return typed(undefined);
      default:
        return { inputs: this.graph.inputsOf(step), asking: isCallOf(step, 'assert') ? question & ~NIL : question };
    }
  }

  private readName(name: Name, question: Question): Reading | Reading[] {
    const binding = bindingOf(name);
    const instance = this.nameOf(classOfVariable(this.project, name));
    if (!binding || instance || isOfAnyType(binding)) return this.typed(instance, question);
    // Whether another function has filled a local by now is not known.
    if (isDeclaredEmpty(binding) && ownerOf(name) !== binding.owner) return this.typed(undefined, question);
    const hasValue = binding.kind === 'parameter' && isDefaulted(binding, name);
    return { inputs: this.graph.inputsOf(name), asking: hasValue ? question & ~NIL : question };
  }

  private readOperation(operation: Binary | Unary, question: Question): Reading[] {
    const { operator } = operation;
    const operands = operation.kind === 'Binary' ? [operation.left, operation.right] : [operation.operand];
    if (operator === 'and' || operator === 'or') {
      const [left, right] = operands as [Expression, Expression];
      if (operator === 'or') return [{ inputs: [whenTrue(left)], asking: question & ~NIL }, { inputs: [right] }];
      return [{ inputs: [left], asking: question & ~OTHERS }, { inputs: [right] }];
    }
    if (operator === 'not' || COMPARISONS.includes(operator)) return this.typed(['boolean'], question);
    if (operator === '#') return this.typed(['integer'], question);
    const event = eventOfOperation(operation);
    const result = this.typed(event === undefined ? undefined : [operator === '..' ? 'string' : 'number'], question);
    const mayBeOnObject = event && operands.some((operand) => mayBeOverloaded(this.project, operand, event));
    return mayBeOnObject ? [...result, { inputs: operands, asking: ONLY_PRIMITIVES }] : result;
  }

  private readLibraryResult({ call, position, isForCallback }: LibraryResult, question: Question): Reading[] {
    const library = libraryCallAt(this.project, call);
    const entry = standardFunction(library?.name);
    if (!library || !entry || isForCallback || position < 0) return this.typed(undefined, question);
    const types = entry.neverReturns ? [] : fromStandardTypes(resultTypesAt(entry, position));
    // Which of several types it gives depends on the arguments.
    const result = this.typed((withoutNil(types)?.length ?? 0) > 1 ? undefined : types, question);
    return library.assumption ? [...result, { inputs: library.arguments.slice(0, 1), asking: ONLY_STRINGS }] : result;
  }
}

/** The operand that gives an expression its value when that is neither nil nor false. */
function whenTrue(written: Expression): Expression {
  const expression = withoutParentheses(written);
  return expression.kind === 'Binary' && expression.operator === 'and' ? whenTrue(expression.right) : expression;
}

/** The variable of a loop over a table, or one whose table becomes an object. */
const isOfAnyType = memoized(
  ({ declaration, references }: Binding): boolean =>
    declaration?.parent?.kind === 'GenericFor' || references.some(({ parent }) => isCallOf(parent, 'setmetatable')),
);

const LAST_TYPES = ['string', 'number', 'integer', 'table', 'function', 'boolean', 'nil'];
const rankOf = (type: string): number => LAST_TYPES.indexOf(type);

export const inferenceOf = memoized((project: Project) => new Inference(project, new Inference(project)));
