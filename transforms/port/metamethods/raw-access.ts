/**
 * In Lua 5.1, `ipairs`, `pairs`, `#` and the table library ignore a table's metamethods. Where a table with one that
 * would now fire gets to such an operation, that becomes a raw one. Where the table escapes, the metamethod is reported.
 */
import { pointsToOf } from '../../../src/pointsto/solver';
import { type LibraryCall, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { canHaveMetamethod } from '../../../src/pointsto/values/metamethod-traits';
import { definitionsInUse, metamethodsIn } from '../../../src/pointsto/values/metamethods';
import { memoizedByFile } from '../../../src/program/code-facts';
import { hasChange, targetsAhead, versionAt } from '../../../src/program/lua-version';
import { isObserving } from '../../../src/program/observations';
import { filesWithWord } from '../../../src/program/words';
import {
  change,
  type Edit,
  type Expression,
  insertAfter,
  type Node,
  note,
  type Project,
  replace,
  skip,
  type SourceFile,
  type Unary,
  where,
} from '../../../src/refactor';
import { type Helper, useHelper } from '../../../src/refactor/helpers';
import { causedBy } from '../../../src/refactor/outcomes';
import { probeValue } from '../../../src/refactor/probes';
import { proven } from '../../../src/semantic/answers';
import { isMultiValued } from '../../../src/semantic/expressions';
import { describeVersions } from '../../../src/stdlib/library-versions';
import { memoized, memoizedByKey } from '../../../src/util/memo';
import { defineDifference, definePort, type Difference, isShown, seenAt, type Site } from '../support/difference';
import { gapsOf, replaceEnd } from '../support/operators';
import { isStandardAt, standardName } from '../support/standard-names';
import { redirectCall, spaced } from '../support/wrapping';
import { PLAIN_HELPERS, PORTABLE_HELPERS, type RawOperation } from './raw-helpers';
import { proxyProbes, rawProbe } from './raw-probe';

interface Event extends Pick<Difference, 'since' | 'until'> {
  readonly event: string;
  /** Those that now look at it, in a program that ran without error. */
  readonly operations: readonly RawOperation[];
}

const EVENTS: readonly Event[] = [
  {
    event: '__len',
    since: '5.2',
    operations: ['#', 'unpack', 'table.concat', 'table.insert', 'table.remove', 'table.sort'],
  },
  { event: '__pairs', since: '5.2', operations: ['pairs'] },
  { event: '__index', since: '5.3', operations: ['ipairs', 'unpack', 'table.remove'] },
  { event: '__newindex', since: '5.3', operations: ['table.insert', 'table.remove'] },
  { event: '__ipairs', since: '5.2', until: '5.3', operations: ['ipairs'] },
];

interface Access extends Site {
  readonly operation: RawOperation;
  readonly subject: Expression;
  readonly call?: LibraryCall;
}

/** A program that replaces `pairs`, say, has made it honour the metamethod on Lua 5.1 too. */
function isReplaced(project: Project, { node }: LibraryCall): boolean {
  return (
    node.kind === 'Call' &&
    pointsToOf(project)
      .valuesOf(node.callee)
      .some(({ kind }) => kind === 'function')
  );
}

function* accessesIn(file: SourceFile, project: Project, { event, operations }: Event): Generator<Access> {
  // A run also shows the metamethods of tables from outside.
  const isDefined = filesWithWord(project, event).length > 0 && metamethodsIn(project).inUse(event).size > 0;
  if (!isDefined && !isObserving(project)) return;
  for (const at of operations.includes('#') ? file.nodes('Unary') : [])
    if (at.operator === '#') yield { at, operation: '#', subject: at.operand };
  for (const call of libraryCallsIn(project, file, ...operations)) {
    const [subject] = call.arguments;
    if (subject && !isReplaced(project, call))
      yield { at: call.node, operation: call.name as RawOperation, subject, call };
  }
}

function hasRawlen({ settings }: Project): boolean {
  return settings.targets.every((target) => hasChange(target, '5.2'));
}

function helperFor(project: Project, operation: RawOperation): Helper {
  return (hasRawlen(project) ? PLAIN_HELPERS : PORTABLE_HELPERS)[operation];
}

function rawLength(project: Project, node: Unary): Edit[] {
  const { file, operand } = node;
  const isKnown = pointsToOf(project)
    .valuesOf(operand)
    .every(({ kind }) => kind !== 'unknown');
  const { name, edits } =
    hasRawlen(project) && isKnown ? standardName(project, 'rawlen', node) : useHelper(node, helperFor(project, '#'));
  if (operand.kind === 'Paren') return [...edits, replace(file.span(node.start, operand.start), spaced(node, name))];
  return [...edits, replace(file.span(node.start, node.start + 1), spaced(node, `${name}(`)), insertAfter(node, ')')];
}

function rawAccess(project: Project, { at, operation, subject, call }: Access): Edit[] {
  if (!call) return rawLength(project, at as Unary);
  const isLoopHead = at.parent?.kind === 'GenericFor' && at.parent.iterators.length === 1;
  if (operation === 'pairs' && isLoopHead && at.kind === 'Call' && !isMultiValued(subject)) {
    const [opening, closing, ...others] = gapsOf(at);
    if (opening && closing && others.length === 0 && isStandardAt(project, 'next', at))
      return [replace(opening, 'next, '), replaceEnd(closing, '')];
  }
  return redirectCall(call.node, useHelper(at, helperFor(project, operation)));
}

/** A program that defines a metamethod for some versions only means it to fire on those. */
const isMeantToFire = memoized((project: Project) =>
  memoizedByKey((event: string) =>
    [...metamethodsIn(project).definitionsOf(event).values()].some((definition) => !versionAt(project, definition)),
  ),
);

function firingEvent(entry: Event, index: number): Difference {
  const { event, operations, ...versions } = entry;
  const named = operations.join(', ');
  const probe = rawProbe(event);
  const fires = (project: Project, access: Access, other: Event): boolean =>
    other.operations.includes(access.operation) &&
    (!!seenAt(FIRING[EVENTS.indexOf(other)] as Difference, access, project)?.length ||
      isShown(canHaveMetamethod(project, access.subject, other.event)));
  return defineDifference({
    name: `${event.slice(2)}-of-table`,
    ...versions,
    row: {
      code: `\`${event}\` of a table in ${operations.map((operation) => `\`${operation}\``).join(', ')}`,
      before: 'ignored',
      after: 'fires',
      port: 'a raw operation; reported on the way back',
    },
    sites: memoizedByFile<Access[]>((file, project) => [...accessesIn(file, project, entry)]),
    differs({ subject }, project) {
      const answer = canHaveMetamethod(project, subject, event);
      // A metamethod that only some versions define is meant to fire on those.
      return answer.kind === 'proven' && answer.value && !versionAt(project, answer.path[0] as Node)
        ? proven(false)
        : answer;
    },
    risk: `a table with ${event} here would fire it from Lua ${entry.since} on`,
    probe({ subject, operation, call }, project) {
      const data = operation === 'unpack' && call?.arguments[1] ? 'unpack with a range' : operation;
      return isMeantToFire(project)(event) ? undefined : probeValue(probe, subject, data);
    },
    rewrite(access, { project, origin, seen, isDefensive }) {
      const hasOrigin = seen.length === 0 && !isDefensive;
      const { at, operation, subject } = access;
      const problem = `${operation} would now go through ${hasOrigin ? `the ${event} at ${where(origin)}` : `a table's ${event}`}`;
      const others = EVENTS.filter((other) => other !== entry && fires(project, access, other));
      const kept = others.find(({ since }) => hasChange(versionAt(project, at) ?? '5.1', since));
      if (kept) return skip(at, `${problem}, and must go on using ${kept.event}`, 'use rawget and rawset here');
      if (others.some((other) => EVENTS.indexOf(other) < index && targetsAhead(project, at, other.since).length > 0))
        return [];
      if (metamethodsIn(project).mayBeProxy(subject))
        return skip(at, `${problem}, and the value may also be a stand-in for a userdata`, 'tell the two apart here');
      const notes = [note(origin, `Lua 5.1 ignored this ${event} in ${named}, and the calls that meet it still do`)];
      return change(at, `${problem}: kept it raw`, rawAccess(project, access), { notes: hasOrigin ? notes : [] });
    },
    back({ at, operation }, { origin, targets }) {
      const on = `on ${describeVersions(targets)}`;
      return causedBy(
        skip(at, `${on}, ${operation} ignores the ${event} at ${where(origin)}`),
        {
          at: origin,
          message: `${on}, this ${event} is ignored by ${named}`,
          advice: 'give the table a method, and call that instead',
        },
        { one: 'place sees the raw table', many: 'places see the raw table' },
      );
    },
  });
}

const FIRING = EVENTS.map(firingEvent);

/** What happens in code that cannot be seen has no site here, so it is said at the metamethod. */
function escapingEvent({ event, operations, ...versions }: Event): Difference {
  const named = operations.join(', ');
  return defineDifference({
    name: `${event.slice(2)}-out-of-sight`,
    ...versions,
    row: {
      code: `\`${event}\` of a table that is passed to unseen code`,
      before: 'ignored',
      after: 'fires',
      port: 'reported',
    },
    words: [event],
    sites: (file, project) =>
      definitionsInUse(project, file, event).filter(
        ({ at, escape }) => escape && metamethodsIn(project).isSureToFire(at, event),
      ),
    rewrite: ({ at, escape }) =>
      note(
        at,
        `from Lua ${versions.since} on, this ${event} also fires for ${named}; a table that has it is passed to code that luashift cannot see at ${where(escape ?? at)}`,
        'check that no such table gets there, or use rawget, rawset and next on it',
      ),
  });
}

export default definePort(
  {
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
      'A metamethod is reported where a table that has it is passed to code that luashift cannot see. An operation that it could reach only that way is left unchecked.',
      'A table that is made outside the program is taken to have none of these metamethods, unless `--observe` sees one.',
      'A program that replaces `pairs` or `ipairs` itself is taken to mean its metamethods.',
      'For a program that runs on Lua 5.2 or later, what an older target ignores is reported.',
    ],
    probes: proxyProbes,
  },
  ...FIRING,
  ...EVENTS.map(escapingEvent),
);
