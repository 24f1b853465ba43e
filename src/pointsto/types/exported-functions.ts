/** The functions of a file that other files can call by name, whichever way the file exports them. */
import type { Expression, FunctionNode, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, statementOf, withoutParentheses } from '../../syntax/walk';
import { groupBy } from '../../util/collections';
import { definitionSiteOf, docCommentOf } from '../../semantic/comments/doc-comments';
import { rootNameOf, type Variable, variableOf } from '../../semantic/definitions';
import { assignedValue, definitionOf, fieldName, keyNameOf } from '../../semantic/expressions';
import { isCallOf, qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { returnsOf } from '../../semantic/control-flow/paths';

export interface ExportedFunction {
  readonly function: FunctionNode;
  /** The field or global that callers name. */
  readonly name: string;
  /** The statement or field that its doc comment stands above, or would. */
  readonly site: Node;
}

/** A global, or a local for a table from elsewhere: what is put into it can be seen from outside. */
function isShared(variable: Variable): boolean {
  if (typeof variable === 'string') return true;
  const value = variable.value && definitionOf(variable.value);
  if (value?.kind === 'Call') return ['require', 'getfenv'].includes(qualifiedName(value.callee) ?? '');
  return value !== undefined && qualifiedName(value) !== undefined;
}

class Exports {
  readonly found = new Map<FunctionNode, ExportedFunction>();
  private readonly seen = new Set<Node | Binding>();
  private readonly pending: (() => void)[] = [];
  /** The assignments that run as the file loads, by the variable that their target starts with. */
  private readonly targets: Map<Variable | undefined, Expression[]>;

  constructor(file: SourceFile) {
    const targets = [...file.nodes('Name'), ...file.nodes('Member'), ...file.nodes('Index')];
    this.targets = groupBy<Variable | undefined, Expression>(
      targets.filter((target) => isAssigned(target) && !enclosingFunction(target)),
      (target) => {
        const root = rootNameOf(target);
        return root && variableOf(root);
      },
    );
    const stem = file.path.replace(/\/init\.lua$/, '').replace(/.*\/|\.lua$/g, '');
    for (const { values } of returnsOf(file.tree)) {
      for (const value of values) this.expose(value, value.kind === 'Name' ? value.name : stem, value);
    }
    for (const variable of this.targets.keys()) if (variable && isShared(variable)) this.exposeFields(variable);
    for (const visit of this.pending) visit();
  }

  private once(subject: Node | Binding, visit: () => void): void {
    if (!this.seen.has(subject)) this.pending.push(visit);
    this.seen.add(subject);
  }

  private exposeFields(variable: Variable, ownName?: string, at?: Node): void {
    for (const target of this.targets.get(variable) ?? []) {
      const name = target.kind === 'Name' ? (ownName ?? target.name) : fieldName(target);
      this.expose(assignedValue(target), name, (target.kind === 'Name' && at) || target);
    }
  }

  private exposeMetatablesOf({ references }: Binding): void {
    for (const reference of references) {
      const call = reference.parent;
      if (isCallOf(call, 'setmetatable') && call.arguments[0] === reference)
        this.expose(call.arguments[1], undefined, call);
    }
  }

  /** The objects that a function returns bring their methods. */
  private exposeResults(source: FunctionNode): void {
    const visit = (result: Expression): void => {
      const value = definitionOf(result);
      const binding = result.kind === 'Name' ? bindingOf(result) : undefined;
      if (binding) this.exposeMetatablesOf(binding);
      const callee = value.kind === 'Call' ? definitionOf(value.callee) : undefined;
      if (callee?.kind === 'Function') this.exposeResults(callee);
      if (isCallOf(value, 'setmetatable')) this.expose(value.arguments[1], undefined, value);
    };
    this.once(source.body, () => returnsOf(source).forEach(({ values }) => values.forEach(visit)));
  }

  private add(node: FunctionNode, name: string | undefined, at: Node): void {
    const own = definitionSiteOf(node);
    const alias = at.kind === 'Field' ? at : statementOf(at);
    const isDocumentedAtAlias = own && docCommentOf(own).tags.length === 0 && docCommentOf(alias).parameters.length > 0;
    if (own && name !== undefined)
      this.found.set(node, { function: node, name, site: isDocumentedAtAlias ? alias : own });
    this.exposeResults(node);
  }

  private expose(written: Expression | undefined, name: string | undefined, at: Node): void {
    if (!written) return;
    const value = withoutParentheses(written);
    const binding = value.kind === 'Name' ? bindingOf(value) : undefined;
    this.once(binding ?? value, () => {
      if (value.kind === 'Function') this.add(value, name, at);
      else if (value.kind === 'Table')
        for (const field of value.fields) this.expose(field.value, keyNameOf(field), field);
      else if (isCallOf(value, 'setmetatable'))
        for (const argument of value.arguments) this.expose(argument, undefined, at);
      else if (value.kind === 'Binary' && value.operator === 'or')
        for (const side of [value.left, value.right]) this.expose(side, name, at);
      else if (binding) {
        this.expose(binding.value, name, at);
        this.exposeFields(binding, name, at);
        this.exposeMetatablesOf(binding);
      }
    });
  }
}

/** Members of the returned table and of tables in it, globals, and the methods of the objects that those return. */
export const exportedFunctionsOf = memoized((file: SourceFile): readonly ExportedFunction[] =>
  [...new Exports(file).found.values()].sort((a, b) => a.function.start - b.function.start),
);
