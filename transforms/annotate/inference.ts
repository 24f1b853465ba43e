/** The types of expressions, parameters, fields and results in one file: declared, or else proved by its code. */
import {
  definitionSiteOf,
  type DocComment,
  docCommentOf,
  documentedParameter,
} from '../../src/semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../src/semantic/comments/doc-types';
import { assignedValue, definitionOf, isMultiValued } from '../../src/semantic/expressions';
import { allowsNil } from '../../src/semantic/parameter-tests';
import { isCallOf } from '../../src/semantic/qualified-names';
import { flowOf } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { exportedFunctionsOf } from '../../src/pointsto/values/exported-functions';
import { returnsOf } from '../../src/pointsto/provenance/calls';
import {
  type Binary,
  type Binding,
  bindingOf,
  type Call,
  type Expression,
  type FunctionNode,
} from '../../src/refactor';
import {
  type MethodCall,
  type Name,
  type Node,
  type Project,
  qualifiedName,
  type SourceFile,
} from '../../src/refactor';
import { withoutParentheses } from '../../src/syntax/walk';
import { type Class, classesIn, classNamesOf } from './classes';
import { fieldsOf } from './fields';
import { ARITHMETIC_EVENTS, Overloads } from './overloads';
import { hasDefault, provedParameters } from './parameters';
import { documentedResults, fallsThrough, type Results, typesAt } from './results';
import { areDisjoint, STANDARD_SIGNATURES, type Types, union, withoutNil } from './types';

/** Also ends a value that is defined by itself. */
const DEEPEST = 40;
const LITERAL_TYPES: Readonly<Record<string, string>> = {
  Nil: 'nil',
  Boolean: 'boolean',
  Number: 'number',
  String: 'string',
  Table: 'table',
  Function: 'function',
};
const UNKNOWN: Results = { known: [], isOpen: true };

const isPrimitive = (types: Types): boolean =>
  types?.every((type) => /^(?:string|number|integer|nil)$/.test(type)) === true;

export class Inference {
  private readonly overloads: Overloads;
  private readonly known = new Map<object, unknown>();
  private depth = 0;
  private readonly provedIn = memoized((node: FunctionNode) => provedParameters(node, this.overloads));
  private readonly sites: ReadonlyMap<FunctionNode, Node>;

  constructor(
    private readonly project: Project,
    private readonly file: SourceFile,
  ) {
    this.overloads = new Overloads(project, file);
    this.sites = new Map(exportedFunctionsOf(file).map((exported) => [exported.function, exported.site]));
  }

  /** Computes an answer once. While that is under way, the same question gets none. */
  private guarded<Answer>(subject: object, compute: () => Answer): Answer | undefined {
    if (this.known.has(subject) || this.depth > DEEPEST) return this.known.get(subject) as Answer | undefined;
    this.known.set(subject, undefined);
    this.depth += 1;
    const answer = compute();
    this.depth -= 1;
    this.known.set(subject, answer);
    return answer;
  }

  /** `---@param x the width` has prose where the type should be: that must not spread. */
  private ifReal(types: Types): Types {
    const isReal = (type: string): boolean =>
      BASIC_TYPES.has(type) || type === 'integer' || /[[<({"]/.test(type) || namesInUse(this.project).has(type);
    return types?.every(isReal) ? types : undefined;
  }

  private nameOf(found: Class | undefined): Types {
    const name = found && classNamesOf(this.project).get(found);
    return name === undefined ? undefined : [name];
  }

  private docOf(node: FunctionNode): DocComment {
    return docCommentOf(this.sites.get(node) ?? definitionSiteOf(node) ?? node.body);
  }

  /** What a caller may pass. */
  parameter(parameter: Binding): Types {
    const owner = parameter.owner as FunctionNode;
    const entry = documentedParameter(this.docOf(owner), parameter.name);
    if (entry?.tag.isAnnotation) return entry.types;
    const types = entry?.types ?? this.provedIn(owner).get(parameter);
    const isOptional = entry?.isOptional === true || (entry?.types !== undefined && allowsNil(parameter));
    return isOptional ? union([types, ['nil']]) : types;
  }

  field(owner: Class, name: string): Types {
    const entries = docCommentOf(owner.statement).fields.filter((entry) => entry.name === name && entry.types);
    const sources = fieldsOf(owner).get(name);
    if (entries[0] || !sources) return entries[0]?.types;
    return this.guarded(sources, () =>
      union([...sources.values.map((value) => this.typeOf(value)), sources.isAlwaysSet ? [] : ['nil']]),
    );
  }

  private variable(name: Name): Types {
    const binding = bindingOf(name);
    const instance = this.nameOf(classesIn(this.file).ofVariable(name));
    if (!binding || instance) return instance;
    if (binding.references.some(({ parent }) => isCallOf(parent, 'setmetatable'))) return undefined;
    return this.guarded(binding, () => {
      const assigned = (): Types[] => binding.writes.map((write) => this.typeOf(assignedValue(write)));
      if (binding.kind === 'loop')
        return binding.declaration?.parent?.kind === 'NumericFor' ? union([['number'], ...assigned()]) : undefined;
      if (binding.kind !== 'parameter') return union([this.typeOf(binding.value), ...assigned()]);
      const given = this.ifReal(this.parameter(binding));
      if (!hasDefault(binding)) return union([given, ...assigned()]);
      const written = assignedValue(binding.writes[0] as Name);
      return union([
        withoutNil(given),
        this.typeOf(written?.kind === 'Binary' && written.operator === 'or' ? written.right : written),
      ]);
    });
  }

  /** The types that an expression has when it is neither nil nor false. */
  private whenTrue(written: Expression): Types {
    const expression = withoutParentheses(written);
    return expression.kind === 'Binary' && expression.operator === 'and'
      ? this.whenTrue(expression.right)
      : withoutNil(this.typeOf(expression));
  }

  private isPlain(operands: readonly Expression[], metamethod: string): boolean {
    if (!this.overloads.has(metamethod)) return !operands.some((operand) => this.overloads.getsTable(operand));
    return operands.every((operand) => isPrimitive(this.typeOf(operand)));
  }

  private binary({ operator, left, right }: Binary): Types {
    if (operator === 'or') return union([this.whenTrue(left), this.typeOf(right)]);
    if (operator === 'and') return union([this.ifFalse(left), this.typeOf(right)]);
    if (/^(?:[=~<>]=|[<>])$/.test(operator)) return ['boolean'];
    const metamethod = operator === '..' ? '__concat' : ARITHMETIC_EVENTS[operator];
    return metamethod && this.isPlain([left, right], metamethod)
      ? [operator === '..' ? 'string' : 'number']
      : undefined;
  }

  private ifFalse(expression: Expression): Types {
    return this.typeOf(expression)?.filter((type) => type === 'nil' || type === 'boolean');
  }

  private call(call: Call | MethodCall): Results {
    const isOnString = call.kind === 'MethodCall' && withoutNil(this.typeOf(call.receiver))?.join() === 'string';
    const name =
      call.kind === 'Call' ? qualifiedName(call.callee) : isOnString ? `string.${call.method.name}` : undefined;
    if (name === 'setmetatable') {
      return { known: [this.nameOf(classesIn(this.file).withMetatable(call.arguments[1]))], isOpen: false };
    }
    const signature = STANDARD_SIGNATURES.get(name ?? '');
    if (signature) return { known: signature.results ?? [signature.firstResult], isOpen: !signature.results };
    const callee = this.calleeOf(call);
    if (!callee) return UNKNOWN;
    const exits = this.exitsOf(callee);
    return {
      known: this.results(callee).map((types) => this.ifReal(types)),
      isOpen: !exits || exits.some(({ isOpen }) => isOpen),
    };
  }

  /** The one function of this file that a call runs. A method or a parameter can be another for another caller. */
  private calleeOf(call: Call | MethodCall): FunctionNode | undefined {
    const callee = call.kind === 'Call' ? definitionOf(call.callee) : undefined;
    if (callee?.kind === 'Function') return callee;
    const holder = callee?.kind === 'Member' ? callee.object : callee;
    if (holder?.kind !== 'Name' || bindingOf(holder)?.owner.kind === 'Function') return undefined;
    const [only, other] = flowOf(this.project).calleesOf(call);
    return !other && only?.kind === 'function' && only.node.kind === 'Function' && only.node.file === this.file
      ? only.node
      : undefined;
  }

  typeOf(written: Expression | undefined): Types {
    if (!written) return undefined;
    const expression = withoutParentheses(written);
    const literal = LITERAL_TYPES[expression.kind];
    if (literal) return [literal];
    if (expression.kind === 'Name') return this.variable(expression);
    return this.guarded(expression, (): Types => {
      switch (expression.kind) {
        case 'Binary':
          return this.binary(expression);
        case 'Unary':
          if (expression.operator === 'not') return ['boolean'];
          if (expression.operator === '#') return ['integer'];
          return this.isPlain([expression.operand], '__unm') ? ['number'] : undefined;
        case 'Call':
        case 'MethodCall':
          return typesAt(this.call(expression), 0);
        case 'Member': {
          const owner = classesIn(this.file).ofVariable(expression.object);
          return owner && this.ifReal(this.field(owner, expression.key.name));
        }
        default:
          return undefined;
      }
    });
  }

  private exitsOf(node: FunctionNode): Results[] | undefined {
    return this.guarded(node.body, () => {
      const exits = returnsOf(node)
        .filter(({ values }) => !isCallOf(values[0], 'error'))
        .map(({ values }): Results => {
          const last = values.at(-1);
          if (!last || !isMultiValued(last)) return { known: values.map((value) => this.typeOf(value)), isOpen: false };
          const rest = last.kind === 'Call' || last.kind === 'MethodCall' ? this.call(last) : UNKNOWN;
          return {
            known: [...values.slice(0, -1).map((value) => this.typeOf(value)), ...rest.known],
            isOpen: rest.isOpen,
          };
        });
      return fallsThrough(node.body) ? [...exits, { known: [], isOpen: false }] : exits;
    });
  }

  /** By position. A documented type gains `nil` where the code can return that, and yields to code that disproves it. */
  results(node: FunctionNode): Types[] {
    const documented = documentedResults(this.docOf(node));
    const exits = this.exitsOf(node) ?? [UNKNOWN];
    const returned = exits.reduce(
      (most, { known, isOpen }) => Math.max(most, known.length, isOpen ? documented.length : 0),
      0,
    );
    return Array.from({ length: returned }, (_, position) => {
      const proved = exits.map((exit) => typesAt(exit, position));
      const mayBeNil = proved.some((types) => types?.join() === 'nil');
      const declared = areDisjoint(documented[position], union(proved)) ? undefined : documented[position];
      return declared ? union([declared, mayBeNil ? ['nil'] : []]) : union(proved);
    });
  }
}

const namesInUse = memoized((project: Project): ReadonlySet<string> => new Set(classNamesOf(project).values()));
