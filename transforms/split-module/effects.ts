/** What a top-level statement does as the file loads. */
import { rootOf, type Variable, variableOf } from '../../src/analysis/definitions';
import { assignedValue, fieldName } from '../../src/analysis/expressions';
import { writesTo } from '../../src/analysis/library-uses';
import { isAssigned } from '../../src/analysis/scopes';
import { STANDARD_GLOBALS } from '../../src/analysis/standard-globals';
import { hookWatching } from '../../src/analysis/write-hooks';
import { type Binding, bindingOf, type Call, constantString, type Expression, globalsIn } from '../../src/authoring';
import { type Index, loadAt, type Member, type Name, type Node, type Project } from '../../src/authoring';
import { qualifiedName, walk } from '../../src/authoring';
import type { OwnTable } from './parts';
import type { Step, Steps } from './steps';

/** Stands for all tables that the file did not make, such as `love`. */
const FOREIGN = '(foreign)';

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

/** A standard function or library, which is the same whenever it is read. */
function isStandard(project: Project, expression: Expression): boolean {
  const name = qualifiedName(expression) ?? '';
  const isState = /^(?:_G|_ENV|arg|package)\b/.test(name);
  return !isState && STANDARD_GLOBALS.has(name.split('.')[0] ?? '') && writesTo(project, name).length === 0;
}

/** `local json = require "json"`, `local floor = math.floor`: each file that needs one can have its own. */
export function isImport(project: Project, { statement, declares, uses }: Step): boolean {
  if (statement.kind !== 'Local' || uses.size > 0 || declares.some(({ writes }) => writes.length > 0)) return false;
  const isSameAnywhere = (value: Expression): boolean => {
    if (value.kind === 'Binary')
      return value.operator === 'or' && [value.left, value.right].every((side) => isStandard(project, side));
    const load = loadAt(project, value);
    if (!load) return isStandard(project, value);
    return load.loader === 'require' && !load.isProtected && constantString(load.call.arguments[0]) !== undefined;
  };
  return statement.values.length === statement.names.length && statement.values.every(isSameAnywhere);
}

class EffectFinder {
  /** Locals that hold a number, string or boolean for good. */
  private readonly constants = new Set<Binding>();

  constructor(
    private readonly project: Project,
    private readonly steps: Steps,
    private readonly tables: ReadonlyMap<Variable, OwnTable>,
  ) {}

  /** A global that the file never assigns, or a required module: no other name here is for the same table. */
  private isForeign(root: Name): boolean {
    const binding = bindingOf(root);
    if (binding) return binding.writes.length === 0 && !!binding.value && !!loadAt(this.project, binding.value);
    return root.name !== '_G' && !globalsIn(root.file).get(root.name)?.some(isAssigned);
  }

  private fieldWrite(target: Member | Index): Access | undefined {
    const root = rootOf(target);
    const isNumbered = target.kind === 'Index' && target.index.kind === 'Number';
    const key = isNumbered ? '(number)' : fieldName(target);
    if (!root || key === undefined || hookWatching(this.project, root)) return undefined;
    if (root === target.object && this.tables.has(variableOf(root)))
      return { variable: variableOf(root), key, isWrite: true };
    const isDefinition = assignedValue(target)?.kind === 'Function' && this.isForeign(root);
    return isDefinition ? { variable: FOREIGN, key, isWrite: true } : undefined;
  }

  private isHarmless(call: Call): boolean {
    const name = isStandard(this.project, call.callee) ? (qualifiedName(call.callee) ?? '') : '';
    return PURE_FUNCTIONS.test(name) || (name === 'setmetatable' && call.arguments[0]?.kind === 'Table');
  }

  of(step: Step): Effects {
    const accesses = step.declares.map((variable): Access => ({ variable, key: undefined, isWrite: true }));
    const effects: Effects = { accesses, readsAnything: false, writesAnything: false };
    let computes = false;
    let isConstant = true;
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
          effects.writesAnything ||= !binding && isAssigned(node) && !!hookWatching(this.project, node);
          break;
        }
        case 'Member':
        case 'Index': {
          const write = isAssigned(node) && this.fieldWrite(node);
          if (write) accesses.push(write);
          else if (isAssigned(node)) effects.writesAnything = true;
          else effects.readsAnything ||= !isStandard(this.project, node);
          break;
        }
        case 'Call':
          computes ||= qualifiedName(node.callee) !== 'setmetatable';
          effects.writesAnything ||= !this.isHarmless(node);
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
    effects.readsAnything ||=
      computes && accesses.some(({ variable, isWrite }) => !isWrite && this.mayBeTable(variable));
    if (isConstant && !effects.readsAnything && !effects.writesAnything) {
      for (const binding of step.declares) if (binding.writes.length === 0) this.constants.add(binding);
    }
    return effects;
  }

  private mayBeTable(variable: Variable): boolean {
    return typeof variable === 'string' || !this.constants.has(variable);
  }
}

/** The effects of each step, in order. */
export function effectsOf(project: Project, steps: Steps, tables: ReadonlyMap<Variable, OwnTable>): Effects[] {
  const finder = new EffectFinder(project, steps, tables);
  return steps.all.map((step) => finder.of(step));
}
