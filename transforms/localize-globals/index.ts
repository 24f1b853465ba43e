/**
 * Gives each global that one file keeps to itself the narrowest scope that keeps behaviour, and spells the
 * assignments of a global that files share as `_G.name`. A global that the host may provide or use stays.
 */
import { groupBy, unique } from '../../src/util/collections';
import { environmentOf } from '../../src/semantic/environments';
import { isAssigned } from '../../src/semantic/scopes';
import {
  change,
  defineTransform,
  globalsIn,
  insertBefore,
  type Name,
  note,
  type Outcome,
  skip,
  type SourceFile,
  where,
} from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import { namesInOption } from '../../src/refactor/names';
import { isIdentifier } from '../../src/syntax/tokens';
import { HiddenReferences } from '../../src/effects/hidden-references';
import { manual } from './manual';
import { localize, type Localized, quotedList } from './rewrite';
import { globalsAssignedIn, type GlobalInFile } from '../../src/effects/shared-globals';
import { type Verdict, verdictOf } from './verdicts';

type Decided = readonly [GlobalInFile, Verdict];

const placeOf = ({ writes }: GlobalInFile): Name => writes[0] as Name;

function stays(variables: readonly GlobalInFile[], reason: string): string {
  const names = quotedList(variables.map(({ name }) => name));
  return variables.length === 1
    ? `${names} stays global, as ${reason}`
    : `${names} stay global, as ${reason.replace(/\bit\b/, 'them')}`;
}

/** One remark for all the names of a file that stay for one reason. */
function* remarks(decided: readonly Decided[]): Generator<Outcome> {
  const staying = decided.flatMap(([variable, verdict]) =>
    verdict.kind === 'host' || verdict.kind === 'blocked' ? [{ variable, verdict }] : [],
  );
  for (const [reason, group] of groupBy(staying, ({ verdict }) => verdict.reason)) {
    const [{ variable, verdict }] = group as [(typeof group)[number]];
    const message = stays(
      group.map((each) => each.variable),
      reason,
    );
    if (verdict.kind !== 'blocked') {
      yield note(placeOf(variable), message, 'declare it local by hand if no host needs it');
      continue;
    }
    const subject = group.map((each) => each.variable.name).join(', ');
    yield causedBy(skip(placeOf(variable), message), verdict.cause, {
      subject,
      one: 'file keeps globals',
      many: 'files keep globals',
    });
  }
}

function* outcomesIn(decided: readonly Decided[]): Generator<Outcome> {
  const localized: Localized[] = [];
  for (const [variable, verdict] of decided) {
    if (verdict.kind === 'block' || verdict.kind === 'file')
      localized.push({ variable, scope: verdict.kind, doubt: verdict.doubt });
    if (verdict.kind !== 'shared') continue;
    const at = placeOf(variable);
    const edits = variable.writes.map((write) => insertBefore(write, '_G.'));
    yield change(at, `the shared global '${variable.name}' is assigned through _G`, edits, {
      notes: [note(at, stays([variable], verdict.reason), 'move it to a module that both files require')],
    });
  }
  yield* localize(localized);
  yield* remarks(decided);
}

/** They look like globals, to a reader and to luacheck. */
function* otherEnvironments(file: SourceFile): Generator<Outcome> {
  const writes = [...globalsIn(file).values()].flat().filter(isAssigned);
  for (const [environment, own] of groupBy(writes, environmentOf)) {
    if (!environment) continue;
    const names = quotedList(unique(own.map(({ name }) => name)));
    yield note(
      own[0] as Name,
      `${where(environment.node)} changes the environment, so these are not plain globals: ${names}`,
      'run module-to-local or setfenv-to-local first',
    );
  }
}

export default defineTransform({
  name: 'localize-globals',
  summary: 'Give accidental globals the narrowest scope, and write shared ones as _G.name',
  ...manual,
  scope: 'program',
  options: {
    keep: {
      summary: 'Globals that the host provides or uses, with commas between them',
      default: '',
      check(list: string) {
        const wrong = namesInOption(list).find((name) => !isIdentifier(name));
        return wrong === undefined ? undefined : `'${wrong}' is not a Lua name`;
      },
    },
  },
  *run({ project, options, canEdit }) {
    // A file with Lua 5.5's `global` has said which globals it means.
    const files = new Set(project.files.filter((file) => canEdit(file.span(0)) && file.nodes('Global').length === 0));
    for (const file of files) yield* otherEnvironments(file);
    const globals = globalsAssignedIn(project, [...files]);
    if (globals.size === 0) return;
    const evidence = {
      project,
      kept: new Set(namesInOption(options.keep)),
      hidden: new HiddenReferences(project),
    };
    const decided = [...globals.values()].flatMap((global) =>
      global.variables
        .filter(({ file, writes }) => files.has(file) && writes.length > 0 && writes.every(canEdit))
        .map((variable): Decided => [variable, verdictOf(evidence, variable, global)]),
    );
    decided.sort(([a], [b]) => placeOf(a).start - placeOf(b).start);
    for (const own of groupBy(decided, ([{ file }]) => file).values()) yield* outcomesIn(own);
  },
});
