/**
 * The value graph as any caller sees it, also one that is not written yet: a parameter holds what is declared for it,
 * not what the callers in sight pass, and a call is followed only where no caller can change the callee.
 */
import type { Call, FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import { standardFunction } from '../../stdlib/library';
import { rootNameOf } from '../../semantic/definitions';
import { definitionOf } from '../../semantic/expressions';
import { type Binding, bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { Calls } from '../provenance/calls';
import { ValueGraph } from '../provenance/graph';
import { type Source, unseen } from '../provenance/sources';
import { parametersOf, pointsToOf } from '../solver';
import { libraryCallAt } from '../values/library-calls';
import type { Types } from './unions';

export interface Declarations {
  parameter(parameter: Binding): Types;
  /** Undefined to follow the function's code. */
  result(callee: FunctionNode, position: number): Types;
  /** The object that a call of `setmetatable` makes. */
  instance(call: Call | MethodCall): Types;
}

/** The one function that a call is seen to run, with the arguments as they are written. */
export function onlyCalleeOf(project: Project, call: Node): FunctionNode | undefined {
  const [only, other] = pointsToOf(project).callsDirectly(call) ? pointsToOf(project).calleesOf(call) : [];
  return !other && only?.kind === 'function' && only.node.kind === 'Function' ? only.node : undefined;
}

/** The same, whoever calls the code. A method or a parameter can be another for another caller. */
export function fixedCalleeOf(project: Project, call: Node): FunctionNode | undefined {
  const callee = call.kind === 'Call' ? definitionOf(call.callee) : undefined;
  if (callee?.kind === 'Function') return callee;
  const holder = callee && rootNameOf(callee);
  const isFixed = holder && callee.kind !== 'Index' && bindingOf(holder)?.owner.kind !== 'Function';
  return isFixed ? onlyCalleeOf(project, call) : undefined;
}

function sourcesOfTypes(types: Types, at: Node): Source[] {
  return types?.map((type): Source => ({ kind: 'declared', type })) ?? [unseen(at)];
}

class OpenCalls extends Calls {
  constructor(private readonly open: OpenGraph) {
    super(open);
  }

  override parameter(owner: FunctionNode, position: number): Source {
    const parameter = parametersOf(owner)[position];
    const inputs = (): Source[] => sourcesOfTypes(parameter && this.open.declarations.parameter(parameter), owner);
    return this.open.nodes.at(owner, position, () => ({ kind: 'local phi', inputs }));
  }

  override allVarargs(owner: FunctionNode): Source {
    return unseen(owner);
  }

  override results(call: Call | MethodCall, position: number): Source[] {
    const library = libraryCallAt(this.open.project, call);
    if (library?.name === 'setmetatable' && position === 0)
      return sourcesOfTypes(this.open.declarations.instance(call), call);
    if (library?.assumption) return [{ kind: 'library result', call, position }];
    // Any caller may have filled a table.
    const readsTable = standardFunction(library?.name)?.results.some(({ from }) => from?.isPart);
    return readsTable || library?.name === 'require' ? [unseen(call)] : super.results(call, position);
  }

  override returnedAt(node: Node, position: number): Source[] {
    const callee = fixedCalleeOf(this.open.project, node);
    if (!callee) return [unseen(node)];
    const declared = this.open.declarations.result(callee, position);
    return declared ? sourcesOfTypes(declared, node) : [this.edge(node, callee, position)];
  }
}

export class OpenGraph extends ValueGraph {
  override readonly calls: Calls = new OpenCalls(this);

  constructor(
    project: Project,
    readonly declarations: Declarations,
  ) {
    super(project);
  }
}
