/** What a top-level statement does as the file loads. */
import { pathOf, rootNameOf, type Variable, variableOf } from '../../src/semantic/definitions';
import { assignedValue, fieldName, keyNameOf } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { isStandard } from '../../src/globals/standard-values';
import { hookWatching } from '../../src/program/write-hooks';
import { type Binding, bindingOf, type Call, type Index, type Member, type Node } from '../../src/refactor';
import { type Project, qualifiedName, walk } from '../../src/refactor';
import type { OwnTable } from './parts';
import type { Step, Steps } from './steps';

/** Stands for any table that is not known by its variable, such as `love` or `M.methods`. */
const ANY_TABLE = '(any)';

/** A read or write of a variable or, with a key, of a field of its table. */
export interface Access {
  readonly variable: Variable;
  readonly key: string | undefined;
  readonly isWrite: boolean;
}

export interface Effects {
  readonly accesses: Access[];
  /** It may read all that unknown code can reach, and all that it mentions. */
  readsAnything: boolean;
  /** It may change those too, or do input or output. */
  writesAnything: boolean;
}

const PURE_FUNCTIONS =
  /^(?:math\.(?!random)\w+|string\.(?!gsub)\w+|type|tonumber|tostring|select|i?pairs|(?:table\.)?unpack|table\.concat|rawget)$/;
/** These act outside the program, and touch nothing in it. */
const OUTSIDE_FUNCTIONS = /^(?:print|io\.write|os\.(?:time|clock|date|getenv)|math\.random(?:seed)?)$/;
const OUTSIDE: Access = { variable: '(outside)', key: undefined, isWrite: true };

class EffectFinder {
  /** Locals that hold a number, string or boolean for good. */
  private readonly constants = new Set<Binding>();
  /** The fields that the file's own tables have so far: reading one involves no `__index`. */
  private readonly defined = new Map<Variable, Set<string | undefined>>();

  constructor(
    private readonly project: Project,
    private readonly steps: Steps,
    private readonly tables: ReadonlyMap<Variable, OwnTable>,
    private readonly imports: ReadonlySet<Step>,
  ) {
    for (const [variable, { value }] of tables)
      this.defined.set(variable, new Set(value.kind === 'Table' ? value.fields.map(keyNameOf) : []));
  }

  /** Undefined if the write could have any effect. */
  private fieldWrite(target: Member | Index): Access[] | undefined {
    const root = rootNameOf(target);
    const isNumbered = target.kind === 'Index' && target.index.kind === 'Number';
    const key = isNumbered ? '(number)' : fieldName(target);
    if (!root || key === undefined || hookWatching(this.project, target)) return undefined;
    const variable = variableOf(root);
    if (root === target.object && this.tables.has(variable)) {
      this.defined.get(variable)?.add(key);
      return [{ variable, key, isWrite: true }];
    }
    const path = pathOf(target)?.slice(1);
    if (!path || root.name === '_G' || key === '__index' || assignedValue(target)?.kind !== 'Function')
      return undefined;
    return path.map((name, index) => ({ variable: ANY_TABLE, key: name, isWrite: index === path.length - 1 }));
  }

  private fieldRead(field: Member | Index): Access[] | undefined {
    const variable = field.object.kind === 'Name' ? variableOf(field.object) : undefined;
    const key = fieldName(field);
    const isOwn = variable !== undefined && key !== undefined && this.defined.get(variable)?.has(key);
    return isOwn ? [{ variable, key, isWrite: false }] : isStandard(this.project, field) ? [] : undefined;
  }

  private standardNameOf({ callee }: Call): string {
    return isStandard(this.project, callee) ? (qualifiedName(callee) ?? '') : '';
  }

  private isHarmless(call: Call): boolean {
    const name = this.standardNameOf(call);
    return PURE_FUNCTIONS.test(name) || (name === 'setmetatable' && call.arguments[0]?.kind === 'Table');
  }

  of(step: Step): Effects {
    const accesses = step.declares.map((variable): Access => ({ variable, key: undefined, isWrite: true }));
    const effects: Effects = { accesses, readsAnything: false, writesAnything: false };
    let computes = false;
    let isConstant = true;
    let readsTable = false;
    /** What leads to the table of a known write. */
    const paths = new Set<Node>();
    walk(step.statement, (node: Node) => {
      switch (node.kind) {
        case 'Function':
          return (isConstant = false);
        case 'Table':
          isConstant = false;
          break;
        case 'Name': {
          const binding = bindingOf(node);
          if (binding && (binding.declaration === node || !this.steps.declarationOf.has(binding))) break;
          isConstant &&= binding
            ? this.constants.has(binding) || isStandard(this.project, node)
            : isStandard(this.project, node);
          if (!binding && !isAssigned(node) && isStandard(this.project, node)) break;
          accesses.push({ variable: variableOf(node), key: undefined, isWrite: isAssigned(node) });
          readsTable ||= !isAssigned(node) && !paths.has(node) && !(binding && this.constants.has(binding));
          effects.writesAnything ||= isAssigned(node) && !!hookWatching(this.project, node);
          break;
        }
        case 'Member':
        case 'Index': {
          const known = paths.has(node) ? [] : isAssigned(node) ? this.fieldWrite(node) : this.fieldRead(node);
          if (known && (isAssigned(node) || paths.has(node))) paths.add(node.object);
          if (known) accesses.push(...known);
          else if (isAssigned(node)) effects.writesAnything = true;
          else effects.readsAnything ||= !this.imports.has(step);
          break;
        }
        case 'Call':
          computes ||= qualifiedName(node.callee) !== 'setmetatable';
          if (OUTSIDE_FUNCTIONS.test(this.standardNameOf(node))) accesses.push(OUTSIDE);
          else effects.writesAnything ||= !this.isHarmless(node);
          break;
        case 'Binary':
        case 'Unary':
          computes ||= !['and', 'or', 'not'].includes(node.operator);
          break;
        case 'GenericFor':
          effects.writesAnything ||= node.iterators[0]?.kind !== 'Call' || !this.isHarmless(node.iterators[0]);
          break;
        case 'MethodCall':
        case 'Return':
          effects.writesAnything = true;
          break;
        default:
      }
      return true;
    });
    effects.readsAnything ||= computes && readsTable;
    if (isConstant && !accesses.includes(OUTSIDE) && !effects.readsAnything && !effects.writesAnything) {
      for (const binding of step.declares) if (binding.writes.length === 0) this.constants.add(binding);
    }
    return effects;
  }
}

/** A field of a table that is not known may be that of one which is. */
function linkUnknownTables(effects: readonly Effects[]): void {
  const unknown = effects.flatMap(({ accesses }) => accesses).filter(({ variable }) => variable === ANY_TABLE);
  const keys = new Set(unknown.map(({ key }) => key));
  for (const { accesses } of effects) {
    const alike = accesses.filter(({ variable, key }) => variable !== ANY_TABLE && keys.has(key));
    for (const access of alike) accesses.push({ ...access, variable: ANY_TABLE });
  }
}

/** The effects of each step, in order. */
export function effectsOf(
  project: Project,
  steps: Steps,
  tables: ReadonlyMap<Variable, OwnTable>,
  imports: ReadonlySet<Step>,
): Effects[] {
  const finder = new EffectFinder(project, steps, tables, imports);
  const effects = steps.all.map((step) => finder.of(step));
  linkUnknownTables(effects);
  return effects;
}
