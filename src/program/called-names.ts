/** Ties functions to their calls by name alone. It errs towards too many, and needs no other file's tree. */
import type { Call, Expression, FunctionNode, MethodCall } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { addTo, reachable, unique } from '../util/collections';
import { callOf, definitionOf, lastNameOf, nameGivenTo, targetOf } from '../semantic/expressions';
import { isCallOf } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { loadAt } from './module-graph';

type AnyCall = Call | MethodCall;

/** Stands for the name of a function that its file returns. */
const WHOLE_MODULE = 'return';

/** A function that has a name, or else the table or the factory through which it is found. */
interface Handle {
  readonly name: string;
  readonly isHolder: boolean;
}

const callsByName = memoized((file: SourceFile) => {
  const direct = new Map<string | undefined, AnyCall[]>();
  const held = new Map<string | undefined, AnyCall[]>();
  for (const call of [...file.nodes('Call'), ...file.nodes('MethodCall')]) {
    const callee = call.kind === 'Call' ? definitionOf(call.callee) : call;
    addTo(direct, call.kind === 'Call' ? (lastNameOf(callee) ?? lastNameOf(call.callee)) : call.method.name, call);
    if (callee.kind === 'Member' || callee.kind === 'Index') addTo(held, lastNameOf(callee.object), call);
    if (call.kind === 'MethodCall') addTo(held, lastNameOf(call.receiver), call);
  }
  return { direct, held };
});

const isPlainName = (name: string | undefined): name is string => name !== undefined && name !== '__call';

/** The expressions that stand for a value one step further out. Names that it gets on the way are added to `handles`. */
function stepOut(value: Expression, handles: Handle[]): readonly Expression[] {
  const { parent, file } = value;
  const target = targetOf(value);
  const key = nameGivenTo(value);
  if (isPlainName(key)) {
    handles.push({ name: key, isHolder: false }, ...(value.kind === 'Function' ? [] : [{ name: key, isHolder: true }]));
    return [];
  }
  if (parent?.kind === 'Field') return [parent.parent as Expression];
  if (target && target.kind !== 'Name') {
    const name = lastNameOf(target.object);
    if (name !== undefined) handles.push({ name, isHolder: key === undefined });
    return target.object.kind === 'Name' ? (bindingOf(target.object)?.references ?? []) : [];
  }
  if (isCallOf(parent, 'setmetatable')) {
    const name = lastNameOf(parent.arguments[0]);
    if (name !== undefined) handles.push({ name, isHolder: false });
    return [parent];
  }
  if (parent?.kind === 'Paren') return [parent];
  if (parent?.kind !== 'Return') return [];
  const factory = enclosingFunction(parent);
  const name = factory ? lastNameOf(targetOf(factory)) : WHOLE_MODULE;
  if (name === undefined) return [];
  handles.push({ name, isHolder: false });
  return callsByName(file).direct.get(name) ?? [];
}

const spellingsOf = memoized((definition: FunctionNode) => {
  const handles: Handle[] = [];
  const values = reachable<Expression>([definition], (value) => stepOut(value, handles));
  return { handles, calls: [...values].flatMap((value) => callOf(value) ?? []) };
});

/** The calls in a file that may run a function. */
export function callsOfFunction(definition: FunctionNode, file: SourceFile, project?: Project): AnyCall[] {
  const { direct, held } = callsByName(file);
  const { handles, calls } = spellingsOf(definition);
  const isOfModule = ({ callee }: Call): boolean =>
    project !== undefined && loadAt(project, definitionOf(callee))?.candidates.includes(definition.file) === true;
  return unique([
    ...(file === definition.file ? calls : []),
    ...handles.flatMap(({ name, isHolder }) =>
      name === WHOLE_MODULE ? file.nodes('Call').filter(isOfModule) : ((isHolder ? held : direct).get(name) ?? []),
    ),
  ]);
}

/** What a call gives for a parameter of a function, where one of the two may have a `self` that the other lacks. */
export function argumentFor(call: AnyCall, definition: FunctionNode, position: number): Expression | undefined {
  const isMethod = definition.parent?.kind === 'FunctionStatement' && definition.parent.isMethod;
  return call.arguments[position + Number(isMethod) - Number(call.kind === 'MethodCall')];
}
