/** Which declaration each name refers to, and how near each function is to Lua's limits. */
import type { Chunk, FunctionNode, Name, Span } from '../syntax/nodes';
import type { Binding, Frame } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';

export { type Binding, type Frame, isAssigned } from '../syntax/resolver';

export const MAX_LOCALS = 200;
/** In Lua 5.1 and LuaJIT; later versions allow 255. */
export const MAX_UPVALUES = 60;

/** The local that a name declares or refers to; undefined for a global. */
export function bindingOf(name: Name): Binding | undefined {
  return name.file.scopes.byNameId[name.id];
}

/** Every local of a file, in the order in which they come into scope. */
export function bindingsIn(file: SourceFile): readonly Binding[] {
  return file.scopes.bindings;
}

/** The reads and writes of each name that is no local. After `module()` or `setfenv` they are not true globals. */
export function globalsIn(file: SourceFile): ReadonlyMap<string, readonly Name[]> {
  return file.scopes.globals;
}

/** The local that a name would refer to if it were written at the start of `at`. */
export function lookup(name: string, at: Span): Binding | undefined {
  const binding = at.file.scopes.declaredAt(name, at.start);
  return binding?.globalBy ? undefined : binding;
}

/** Whether the file uses a name for any variable, local or global. */
export function usesName(file: SourceFile, name: string): boolean {
  const { declaredByName, globals } = file.scopes;
  return declaredByName.has(name) || globals.has(name);
}

/** The implicit `self` of a function defined with a colon. */
export function selfOf(method: FunctionNode): Binding | undefined {
  return method.file.scopes.frames.get(method)?.self;
}

export function framesIn(file: SourceFile): ReadonlyMap<FunctionNode | Chunk, Frame> {
  return file.scopes.frames;
}

export function frameOf(owner: FunctionNode | Chunk): Frame {
  return framesIn(owner.file).get(owner) as Frame;
}
