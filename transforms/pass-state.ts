/**
 * Gives a private function the captured tables that it changes as parameters, under the names that they have.
 * Every call must be known and must see the same variable, which must keep its table while a call may still use it.
 */
import { addTo } from '../src/util/collections';
import { definitionSiteOf } from '../src/semantic/comments/doc-comments';
import { mayRunBefore } from '../src/semantic/control-flow/reaching';
import { callOf } from '../src/semantic/expressions';
import { localHolding } from '../src/semantic/load-time';
import { moduleShapeOf } from '../src/semantic/module-shape';
import { isArgumentOf } from '../src/semantic/qualified-names';
import { frameOf, isAssigned } from '../src/semantic/scopes';
import { isFresh, valueGivenAt } from '../src/effects/module-state';
import { mutationsThrough } from '../src/effects/mutations';
import {
  type Binding,
  bindingOf,
  change,
  defineTransform,
  type Edit,
  findAll,
  type FunctionNode,
  insertAfter,
  lookup,
  type Name,
  type Node,
  type Outcome,
  type Project,
  skip,
  type SourceFile,
  where,
} from '../src/refactor';
import { causedBy } from '../src/refactor/outcomes';
import { documentParameter, prependArguments, prependParameters } from '../src/refactor/signatures';
import { ancestorsOf, contains, ownerOf } from '../src/syntax/walk';

interface PrivateFunction {
  readonly definition: FunctionNode;
  readonly holder: Binding;
  readonly uses: readonly Name[];
}

/** The place in the way, what it has to do with the function, and what the user can do there. */
type Refusal = readonly [at: Node, reason: string, advice: string];

function privateFunctionsIn(file: SourceFile): Map<FunctionNode, PrivateFunction> {
  const entries = file.nodes('Function').flatMap((definition) => {
    const holder = localHolding(definition);
    const uses = holder?.references.filter((name) => !isAssigned(name)) ?? [];
    return holder && uses.length > 0 ? [[definition, { definition, holder, uses }] as const] : [];
  });
  return new Map(entries);
}

function passAt(use: Name, names: readonly string[]): Edit[] {
  const call = callOf(use);
  return call ? prependArguments(call, names) : [insertAfter(use, `, ${names.join(', ')}`)];
}

function usesIn(definition: FunctionNode, table: Binding): Name[] {
  return findAll(definition.body, 'Name').filter((name) => bindingOf(name) === table);
}

/** The node itself if a function's own text holds it, else the inner function that does. */
function outermostIn(owner: Node, node: Node): Node {
  const around = ownerOf(node);
  return around === owner || around.kind === 'Chunk' ? node : outermostIn(owner, around);
}

/** An assignment to the variable that a running call, or a closure that one made, would have to see. */
function findReplacement({ definition, uses }: PrivateFunction, table: Binding): Name | undefined {
  if (table.writes.length === 0) return undefined;
  const isOverOnReturn =
    uses.every((use) => [table.owner, definition].includes(ownerOf(use))) &&
    usesIn(definition, table).every((name) => ownerOf(name) === definition);
  const calls = uses.filter((use) => !contains(definition, use));
  // A function that holds a call may run at any time once it is made.
  const isBeforeAnyCall = (write: Name): boolean =>
    calls.every((call) => !mayRunBefore(outermostIn(table.owner, call), write, table.declaration));
  return table.writes.find((write) => ownerOf(write) !== table.owner || !(isOverOnReturn || isBeforeAnyCall(write)));
}

/** A required module, a standard table and the file's own module are names for things, not state to pass. */
function isStateTable(table: Binding): boolean {
  const { declaration, kind, writes } = table;
  if (!declaration || kind !== 'local') return kind === 'parameter' || kind === 'loop' || kind === 'self';
  const isModule = moduleShapeOf(declaration.file)?.binding === table;
  const values = [declaration, ...writes].flatMap((at) => valueGivenAt(at) ?? []);
  return !isModule && table.name !== '_ENV' && (table.owner.kind === 'Function' || values.some(isFresh));
}

function findRefusal(candidate: PrivateFunction, table: Binding): Refusal | undefined {
  const { definition, holder, uses } = candidate;
  const taken = uses.find((use) => !callOf(use) && !isArgumentOf(use, 'pcall'));
  if (taken) return [taken, `'${holder.name}' is used as a value`, 'call it from a function there instead'];
  const isOther = (value: Node = definition): boolean => value !== definition && value.kind !== 'Nil';
  const other = [holder.declaration, ...holder.writes].find((at) => at && isOther(valueGivenAt(at)));
  if (other || holder.kind === 'parameter')
    return [other ?? definition, `'${holder.name}' holds another value`, 'give each function a name of its own'];
  const replaced = findReplacement(candidate, table);
  if (replaced) return [replaced, `'${table.name}' is replaced`, 'empty the table there instead of making a new one'];
  const blind = uses.find((use) => lookup(table.name, use) !== table);
  const advice = 'rename the variable that hides it, or declare it earlier';
  return blind && [blind, `'${table.name}' is hidden or not yet declared`, advice];
}

function refuse({ definition, holder }: PrivateFunction, table: Binding, [at, message, advice]: Refusal): Outcome {
  const reason = message.replace(`'${holder.name}'`, 'it');
  return causedBy(
    skip(definition, `'${holder.name}' changes '${table.name}', but ${reason} at ${where(at)}`),
    { at, message, advice },
    { subject: holder.name, one: 'function keeps a captured table', many: 'functions keep a captured table' },
  );
}

function* passStateIn(project: Project, file: SourceFile): Generator<Outcome> {
  const functions = privateFunctionsIn(file);
  const passed = new Map<PrivateFunction, Binding[]>();
  const captured = new Set([...functions.keys()].flatMap((definition) => [...frameOf(definition).upvalues]));
  for (const table of [...captured].filter(isStateTable).sort((a, b) => a.scope.start - b.scope.start)) {
    const changing = table.references.filter((name) => !isAssigned(name) && mutationsThrough(project, name).length > 0);
    const seen = new Set<PrivateFunction>();
    // A call that now passes the table is a change to it too, so it is handed down from the first function that is not private.
    for (const site of changing) {
      for (const around of ancestorsOf(site)) {
        if (around === table.owner) break;
        const candidate = around.kind === 'Function' ? functions.get(around) : undefined;
        if (!candidate || seen.has(candidate)) continue;
        seen.add(candidate);
        const refusal = findRefusal(candidate, table);
        if (refusal) yield refuse(candidate, table, refusal);
        else {
          addTo(passed, candidate, table);
          changing.push(...candidate.uses);
        }
      }
    }
  }
  for (const [{ definition, holder, uses }, tables] of passed) {
    const names = tables.map(({ name }) => name);
    const documented = definitionSiteOf(definition);
    const edits = [
      ...prependParameters(definition, names),
      ...names.flatMap((name) => (documented ? documentParameter(documented, name) : [])),
      ...uses.flatMap((use) => passAt(use, names)),
    ];
    const message = `pass ${names.map((name) => `'${name}'`).join(', ')} to '${holder.name}'`;
    yield change(definition, message, edits, { rebinds: tables.flatMap((table) => usesIn(definition, table)) });
  }
}

export default defineTransform({
  name: 'pass-state',
  summary: 'Pass a private function the captured tables that it changes',
  description: `A local function that changes a table from an enclosing scope takes that table as its first parameter, under the same
name, and each call passes it, through \`pcall\` too. A private function that calls such a function hands the table down in the same way. Doc
comments that list the parameters gain the new one. No interface changes, so no other file does.`,
  example: {
    before: {
      'main.lua': `local seen = {}

local function mark(word)
  seen[word] = (seen[word] or 0) + 1
end

for word in ("to be or not to be"):gmatch("%a+") do mark(word) end
print(seen.be)
`,
    },
    after: {
      'main.lua': `local seen = {}

local function mark(seen, word)
  seen[word] = (seen[word] or 0) + 1
end

for word in ("to be or not to be"):gmatch("%a+") do mark(seen, word) end
print(seen.be)
`,
    },
  },
  limits: [
    'A function that is exported, stored or passed on is skipped, as not all its calls are known.',
    'A variable that is given a new table while the function may be running is skipped: the parameter would keep the old one.',
    "Tables that are only read, required modules and the file's own module stay captured.",
    'The parameter has the name of the variable that it replaces, which a linter may report as shadowing.',
  ],
  scope: 'program',
  *run({ project, canEdit }) {
    for (const file of project.files) {
      if (file.text.includes('function') && canEdit(file.span(0))) yield* passStateIn(project, file);
    }
  },
});
