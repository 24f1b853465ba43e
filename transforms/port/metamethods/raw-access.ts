/**
 * In Lua 5.1, `ipairs`, `pairs`, `#` and the table library ignore a table's metamethods. Where value flow shows a
 * table with one that would now fire, the operation becomes a raw one. Where such a table gets out of sight, the
 * metamethod is reported.
 */
import { groupBy } from '../../../src/util/collections';
import { isMultiValued } from '../../../src/semantic/expressions';
import { flowOf, type TableValue } from '../../../src/pointsto/solver';
import { isAtLeast } from '../../../src/stdlib/library-versions';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { metamethodTraitsIn } from '../../../src/pointsto/values/metamethod-traits';
import {
  ACCESS_EVENTS,
  type AccessEvent,
  isParameter,
  type MetamethodDefinition,
  metamethodsIn,
} from '../../../src/pointsto/values/metamethods';

import {
  bindingOf,
  change,
  defineTransform,
  type Edit,
  type Expression,
  insertAfter,
  type LuaVersion,
  note,
  type Outcome,
  type Project,
  replace,
  skip,
  type Span,
  type Unary,
  where,
} from '../../../src/refactor';
import { type Helper, useHelper } from '../../../src/refactor/helpers';
import { ChangedIn } from '../support/changed-in';
import { isForLaterLua } from '../support/later-lua';
import { originAmong } from '../support/clues';
import { gapsOf, hasComments, replaceEnd } from '../support/operators';
import { isStandardAt, standardName } from '../support/standard-names';
import { isInHelper, redirectCall, spaced } from '../support/wrapping';
import { PLAIN_HELPERS, PORTABLE_HELPERS, type RawOperation } from './raw-helpers';

const SINCE = {
  __len: '5.2',
  __pairs: '5.2',
  __ipairs: '5.2',
  __index: '5.3',
  __newindex: '5.3',
} as const satisfies Record<AccessEvent, LuaVersion>;

/** What each operation now looks at, in a program that ran without error. */
const EVENTS: Readonly<Record<RawOperation, readonly AccessEvent[]>> = {
  ipairs: ['__index', '__ipairs'],
  pairs: ['__pairs'],
  '#': ['__len'],
  unpack: ['__index', '__len'],
  'table.concat': ['__len'],
  'table.insert': ['__newindex', '__len'],
  'table.remove': ['__index', '__newindex', '__len'],
  'table.sort': ['__len'],
};

function operationsFor(event: AccessEvent): string {
  return Object.entries(EVENTS)
    .flatMap(([operation, events]) => (events.includes(event) ? [operation] : []))
    .join(', ');
}

class RawAccess {
  private readonly helpers: Readonly<Record<RawOperation, Helper>>;
  private readonly hasRawlen: boolean;
  private readonly escapesByEvent = new Map<AccessEvent, ReadonlyMap<MetamethodDefinition, Span>>();
  private readonly doubtful = new Map<MetamethodDefinition, { event: AccessEvent; at: Span }>();

  constructor(private readonly project: Project) {
    this.hasRawlen = project.settings.targets.every((target) => isAtLeast(target, '5.2'));
    this.helpers = this.hasRawlen ? PLAIN_HELPERS : PORTABLE_HELPERS;
  }

  private changed(event: AccessEvent): ChangedIn {
    return new ChangedIn(this.project, SINCE[event], event === '__ipairs' ? '5.3' : undefined);
  }

  private firing(tables: readonly TableValue[], event: AccessEvent): MetamethodDefinition[] {
    return metamethodsIn(this.project)
      .firing(tables, event)
      .filter(
        (definition) => this.changed(event).concerns(definition) && !isForLaterLua(this.project, definition.file),
      );
  }

  /** The definition of an event that a value is shown to have. */
  private shownFor(subject: Expression, event: AccessEvent): MetamethodDefinition | undefined {
    const flow = flowOf(this.project);
    const tables = flow.tablesOf(subject);
    const possible = this.firing(tables, event);
    const isUnknown = flow.valuesOf(subject).some(({ kind }) => kind === 'unknown');
    // A module works on its own objects, also on those that come back from outside.
    const own = [...possible, ...(isUnknown ? this.escaped(event) : [])].find(({ file }) => file === subject.file);
    if (possible.length === 0 && !own) return undefined;
    const sharp = possible.find((definition) => metamethodsIn(this.project).isSharp(subject, definition));
    if (sharp) return sharp;
    const clue = metamethodTraitsIn(this.project)(subject).get(event);
    const traced = originAmong(this.project, subject, [clue], own && clue?.origin === own ? 'generic' : 'plausible') as
      MetamethodDefinition | undefined;
    if (traced && this.changed(event).concerns(traced) && !isForLaterLua(this.project, traced.file)) return traced;
    if (own && event === '__index' && isParameter(subject) && metamethodsIn(this.project).answersAll(own)) return own;
    for (const definition of possible)
      if (!this.doubtful.has(definition)) this.doubtful.set(definition, { event, at: subject });
    return undefined;
  }

  /** A loop that would never end weighs more than a needless helper, so any trail to an open parameter will do. */
  private endlessFor(subject: Expression): MetamethodDefinition | undefined {
    const { project } = this;
    const endless = this.escaped('__index').filter((definition) => metamethodsIn(project).answersAll(definition));
    if (endless.length === 0 || subject.kind !== 'Name' || bindingOf(subject)?.kind !== 'parameter') return undefined;
    if (
      !flowOf(project)
        .valuesOf(subject)
        .some(({ kind }) => kind === 'unknown')
    )
      return undefined;
    const origin = metamethodTraitsIn(project)(subject).get('endless')?.origin;
    return endless.find((definition) => definition === origin);
  }

  *port(operation: RawOperation, node: Expression, subject: Expression, edits: () => Edit[]): Generator<Outcome> {
    if (isForLaterLua(this.project, node.file)) return;
    for (const event of EVENTS[operation]) {
      if (!this.changed(event).concerns(node)) continue;
      const mayHang = operation === 'ipairs' && event === '__index';
      const definition = this.shownFor(subject, event) ?? (mayHang ? this.endlessFor(subject) : undefined);
      if (!definition) continue;
      if (Object.values(this.helpers).some((helper) => isInHelper(node, helper))) return;
      const problem = `${operation} would now go through the ${event} at ${where(definition)}`;
      if (metamethodsIn(this.project).mayBeProxy(subject)) {
        yield skip(node, `${problem}, and the value may also be a stand-in for a userdata`, 'tell the two apart here');
      } else {
        const notes = [
          note(
            definition,
            `Lua 5.1 ignored this ${event} in ${operationsFor(event)}, and the calls that meet it still do`,
          ),
        ];
        yield change(node, `${problem}: kept it raw`, edits(), { notes });
      }
      return;
    }
  }

  rawLength(node: Unary): Edit[] {
    const { file, operand } = node;
    const isTable = flowOf(this.project)
      .valuesOf(operand)
      .every(({ kind }) => kind !== 'unknown');
    const { name, edits } =
      this.hasRawlen && isTable ? standardName(this.project, 'rawlen', node) : useHelper(node, this.helpers['#']);
    const head = file.span(node.start, operand.start);
    if (operand.kind === 'Paren') return [...edits, replace(head, spaced(node, name))];
    return [...edits, replace(file.span(node.start, node.start + 1), spaced(node, `${name}(`)), insertAfter(node, ')')];
  }

  rawCall({ node, name, arguments: [subject] }: LibraryCall): Edit[] {
    const isLoopHead = node.parent?.kind === 'GenericFor' && node.parent.iterators.length === 1;
    if (
      name === 'pairs' &&
      isLoopHead &&
      node.kind === 'Call' &&
      subject &&
      !isMultiValued(subject) &&
      isStandardAt(this.project, 'next', node)
    ) {
      const [opening, closing, ...others] = gapsOf(node);
      if (opening && closing && others.length === 0 && !hasComments([opening, closing]))
        return [replace(opening, 'next, '), replaceEnd(closing, '')];
    }
    return redirectCall(node, useHelper(node, this.helpers[name as RawOperation]));
  }

  /** The definitions that may fire at a place which was left alone. */
  *report(): Generator<Outcome> {
    const fates = ACCESS_EVENTS.flatMap((event) => [
      ...[...this.doubtful].flatMap(([definition, doubt]) =>
        doubt.event === event ? [{ definition, event, fate: `may get to ${where(doubt.at)}` }] : [],
      ),
      ...[...this.escapes(event)].map(([definition, at]) => ({
        definition,
        event,
        fate: `cannot be followed past ${where(at)}`,
      })),
    ]);
    for (const alike of groupBy(fates, ({ definition, event }) => `${event} ${definition.file.path}`).values()) {
      const [{ definition, event, fate }] = alike as [(typeof fates)[number]];
      const count = new Set(alike.map((one) => one.definition)).size;
      const subject =
        count > 1 ? `this ${event} and ${count - 1} more in the file also fire` : `this ${event} also fires`;
      yield note(
        definition,
        `from Lua ${SINCE[event]} on, ${subject} for ${operationsFor(event)}; a table that has it ${fate}`,
        'check that no such table gets there, or use rawget, rawset and next on it',
      );
    }
  }

  /** The definitions of the tables that get out of sight, with the place where one does. */
  private escapes(event: AccessEvent): ReadonlyMap<MetamethodDefinition, Span> {
    const known =
      this.escapesByEvent.get(event) ??
      new Map(
        flowOf(this.project)
          .tables.flatMap((table) => {
            const at = table.escape?.at;
            return at ? this.firing([table], event).map((definition) => [definition, at] as const) : [];
          })
          .reverse(),
      );
    this.escapesByEvent.set(event, known);
    return known;
  }

  private escaped(event: AccessEvent): MetamethodDefinition[] {
    return [...this.escapes(event).keys()];
  }
}

/** A program that replaces `pairs`, say, has made it honour the metamethod on Lua 5.1 too. */
function isReplaced(project: Project, { node }: LibraryCall): boolean {
  return (
    node.kind === 'Call' &&
    flowOf(project)
      .valuesOf(node.callee)
      .some(({ kind }) => kind === 'function')
  );
}

export default defineTransform({
  name: 'port-raw-access',
  summary: 'Keep ipairs, pairs, # and the table library from firing metamethods',
  description:
    'From Lua 5.2 on, `#` and the table library honour `__len` on a table, and `pairs` honours `__pairs`. From 5.3 on, `ipairs`, `unpack` and the table library go through `__index` and `__newindex`, so that a loop over a table with a default value never ends. Where such a table can reach one of them, the operation becomes `rawlen`, `next` or a small helper. An `__index` that has nothing for a number, as that of a class, changes nothing.',
  example: {
    flags: ['--target', '5.4'],
    before: { 'main.lua': 'local set = setmetatable({ "a" }, { __len = function() return 9 end })\nprint(#set)\n' },
    after: {
      'main.lua': 'local set = setmetatable({ "a" }, { __len = function() return 9 end })\nprint(rawlen(set))\n',
    },
  },
  limits: [
    'A metamethod is reported where a table that has it is handed to code that cannot be followed. Tables made outside the root are not seen.',
    'Where an `__index` has a value for every key, `ipairs` is rewritten on weaker evidence, so some of those changes are needless.',
    'A file that needs a later Lua is taken to mean its metamethods. So is a program that replaces `pairs` or `ipairs` itself.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.2');
    if (changed.files(/__(?:len|i?pairs|(?:new)?index)\b/).length === 0) return;
    const access = new RawAccess(project);
    for (const file of changed.files()) {
      for (const node of file.nodes('Unary')) {
        if (node.operator === '#') yield* access.port('#', node, node.operand, () => access.rawLength(node));
      }
      for (const call of changed.libraryCalls(file)) {
        const [subject] = call.arguments;
        if (!subject || !(call.name in EVENTS) || isReplaced(project, call)) continue;
        yield* access.port(call.name as RawOperation, call.node, subject, () => access.rawCall(call));
      }
    }
    yield* access.report();
  },
});
