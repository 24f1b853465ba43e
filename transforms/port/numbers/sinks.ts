/** The arguments that a standard function takes as an integer or as text. */
import { accessesTo, usesOf } from '../../../src/globals/library-uses';
import { ANY_POSITION, type Source } from '../../../src/pointsto/provenance/sources';
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { type LibraryCall, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import { canBeString, CONVERTS_INTEGER, CONVERTS_TEXT } from '../../../src/pointsto/values/string-traits';
import { memoizedByFile } from '../../../src/program/code-facts';
import { constantString, type Expression, type Project, type SourceFile } from '../../../src/refactor';
import { type Probe, type ProbeSite, probeValue, probeValues } from '../../../src/refactor/probes';
import { type Answer, proven } from '../../../src/semantic/answers';
import { hasEffect, parameterAt, type StandardFunction, standardFunction } from '../../../src/stdlib/library';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import { memoized, memoizedByKey } from '../../../src/util/memo';
import type { Site } from '../support/difference';

/** `quoted` is text in which even an integer has changed. `formatted` is whatever a computed format makes of it. */
type Use = 'integer' | 'text' | 'quoted' | 'formatted';

interface Slot {
  readonly use: Use | undefined;
  /** Something other than a number is at home here too: nil, or any value. */
  readonly takesOthers: boolean;
  readonly repeats?: boolean;
}

export interface Sink extends Site {
  readonly at: Expression;
  readonly call: LibraryCall;
  readonly use: Use;
  readonly takesOthers: boolean;
  /** The argument may give several values, or none, and the function can tell. */
  readonly isOpen: boolean;
  /** No one conversion suits all that it gives. */
  readonly isMixed: boolean;
  readonly values: readonly Source[];
}

function formatSlots({ arguments: [format] }: LibraryCall): Slot[] {
  const text = constantString(format);
  const first = { use: undefined, takesOthers: true };
  if (text === undefined) return [first, { use: 'formatted', takesOthers: true, repeats: true }];
  const useOf = (letter: string): Use | undefined =>
    'cdiouxX'.includes(letter) ? 'integer' : letter === 's' ? 'text' : letter === 'q' ? 'quoted' : undefined;
  return [first, ...conversionsIn(text).map(({ letter }) => ({ use: useOf(letter), takesOthers: false }))];
}

function parameterSlots(entry: StandardFunction, count: number): Slot[] {
  const { name } = entry;
  // A path, a mode or a command is a name, and no one gives a number for it.
  const takesText = !hasEffect(name, 'input', 'loads', 'environment') && !name.startsWith('os.');
  return entry.parameters.flatMap((_, position): Slot[] => {
    const parameter = parameterAt(entry, position, count);
    if (!parameter?.versions.includes('5.1')) return [];
    const { types, uses, repeats, isOptional } = parameter;
    const isText = takesText && (types.includes('string') || uses.includes('shows'));
    const use = types.includes('integer') ? 'integer' : isText ? 'text' : undefined;
    // `math.random` counts its arguments, so it refuses nil.
    const takesNil = isOptional && !repeats && name !== 'math.random';
    return [
      { use, repeats, takesOthers: takesNil || types.includes('any') || (use === 'integer' && types.length > 1) },
    ];
  });
}

const slotsByCount = memoized((entry: StandardFunction) =>
  memoizedByKey((count: number) => parameterSlots(entry, count)),
);

function slotsOf(call: LibraryCall): readonly Slot[] {
  if (call.name === 'string.format') return formatSlots(call);
  const entry = standardFunction(call.name);
  return entry ? slotsByCount(entry)(call.arguments.length) : [];
}

function sinksOf(project: Project, call: LibraryCall): Sink[] {
  const slots = slotsOf(call);
  if (slots.every(({ use }) => !use)) return [];
  return call.arguments.flatMap((at, position): Sink[] => {
    if (at.kind === 'String') return [];
    const rest = slots.slice(slots.at(-1)?.repeats ? Math.min(position, slots.length - 1) : position);
    const isLast = position === call.arguments.length - 1 && (position > 0 || call.node.kind === 'Call');
    const isOpen = isLast && (rest.length > 1 || !!rest[0]?.repeats) && !isSingleValued(project, at);
    const taken = isOpen ? rest : rest.slice(0, 1);
    return [...new Set(taken.flatMap(({ use }) => use ?? []))].map((use) => ({
      at,
      call,
      use,
      isOpen,
      assumption: call.assumption,
      takesOthers: taken.some(({ takesOthers }) => takesOthers),
      isMixed: use === 'formatted' || taken.some((slot) => slot.use !== use),
      values: taken.flatMap((slot, offset) =>
        slot.use === use ? valueGraphOf(project).inList([at], isOpen && slot.repeats ? ANY_POSITION : offset) : [],
      ),
    }));
  });
}

const allSinksIn = memoizedByFile((file, project) =>
  libraryCallsIn(project, file).flatMap((call) => sinksOf(project, call)),
);

export function sinksIn(file: SourceFile, project: Project, ...uses: Use[]): Sink[] {
  return allSinksIn(file, project).filter(({ use }) => uses.includes(use));
}

/** Where a standard function is not called, but given as an argument or put in a table. */
export function handedOn(file: SourceFile, name: string): Expression[] {
  return accessesTo(file, name)
    .flatMap(usesOf)
    .filter((at) => {
      const { parent } = at;
      return parent?.kind === 'Field'
        ? parent.value === at
        : !!parent && 'arguments' in parent && parent.arguments.includes(at);
    });
}

/** Such an argument is watched, and counted if it stays unknown, with its whole call. */
export function isOfWholeFormat({ isMixed, call }: Sink): boolean {
  return isMixed && call.name === 'string.format';
}

export function probeSink(probe: Probe, sink: Sink, data?: string): ProbeSite | undefined {
  if (!sink.isMixed) return (sink.isOpen ? probeValues : probeValue)(probe, sink.at, data);
  return !isOfWholeFormat(sink) && sink.values[0] === sink.at ? probeValue(probe, sink.at, data) : undefined;
}

/** Whether the value is taken in this way, which depends on the format where that is computed. */
export function isTakenAs(project: Project, { use, call }: Sink, wanted: 'integer' | 'text'): Answer<boolean> {
  if (use !== 'formatted') return proven(true);
  return canBeString(project, call.arguments[0] as Expression, wanted === 'text' ? CONVERTS_TEXT : CONVERTS_INTEGER);
}
