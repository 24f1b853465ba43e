/** Replaces the matches of a pattern, or reports them, where the conditions on its variables hold. */
import {
  type Answer,
  type Capture,
  defineTransform,
  describeUnknown,
  type Expression,
  findMatches,
  guessName,
  hasMetatable,
  isConstant,
  type Match,
  mayMatch,
  moduleFileFor,
  moduleNamesIn,
  note,
  ownersOf,
  parsePattern,
  parseReplacement,
  type Pattern,
  type Project,
  requiresIn,
  rewriteMatches,
  type RewriteRule,
  sideEffectsOf,
  skip,
  textOf,
  type Transform,
  type TypeName,
  typesOf,
  UserError,
} from '../../src/refactor';
import { escaped } from './mentions';

type Test = (project: Project, expression: Expression) => Answer<boolean>;

const known = (value: boolean): Answer<boolean> => ({ kind: 'proven', value, path: [] });

function mapped<Value>(answer: Answer<Value>, test: (value: Value) => boolean): Answer<boolean> {
  return answer.kind === 'unknown' ? answer : { ...answer, value: test(answer.value) };
}

const ofType =
  (type: TypeName): Test =>
  (project, expression) =>
    mapped(typesOf(project, expression), (types) => types.every((one) => one === type));

const CONDITIONS: Readonly<Record<string, Test>> = {
  string: ofType('string'),
  number: ofType('number'),
  boolean: ofType('boolean'),
  table: ofType('table'),
  function: ofType('function'),
  file: ofType('file'),
  constant: (project, expression) => known(isConstant(project, expression)),
  pure: (project, expression) => mapped(sideEffectsOf(project, expression), (acts) => !acts),
  plain: (project, expression) => mapped(hasMetatable(project, expression), (has) => !has),
};

/** `not` holds wherever the condition is not proven, so it always has an answer. */
function testFor(condition: string): Test {
  const name = condition.replace(/^not /, '');
  const test = Object.hasOwn(CONDITIONS, name) ? CONDITIONS[name] : undefined;
  if (!test) throw new UserError(describeUnknown('condition', name, Object.keys(CONDITIONS)));
  if (name === condition) return test;
  return (project, expression) => {
    const answer = test(project, expression);
    return known(answer.kind !== 'proven' || !answer.value);
  };
}

const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

interface Condition {
  readonly variable: string;
  readonly condition: string;
  readonly test: Test;
}

/** The first answer that keeps a match from being one for certain: a no, else an unknown, else an assumption. */
function objectionTo(
  project: Project,
  match: Match,
  conditions: readonly Condition[],
): [string, Answer<boolean>] | undefined {
  const answers = conditions.flatMap(({ variable, condition, test }) =>
    (match.captures[variable] as Capture).nodes.map((node): [string, Answer<boolean>] => [
      condition,
      test(project, node as Expression),
    ]),
  );
  return (
    answers.find(([, answer]) => answer.kind !== 'unknown' && !answer.value) ??
    answers.find(([, { kind }]) => kind === 'unknown') ??
    answers.find(([, { kind }]) => kind === 'assumed')
  );
}

/**
 * Throws if a module or a member is unknown, and one with a similar name is there.
 * @param meant Names that are no slip of this one, as the rules make them or take them away.
 */
function checkNames(project: Project, pattern: Pattern, meant: readonly string[], mayBeOutside: boolean): void {
  const check = (what: string, name: string, known: readonly string[], prefix: string): void => {
    const guess = known.includes(name) ? undefined : guessName(name, known);
    if (guess !== undefined && ![name, guess].some((one) => meant.includes(prefix + one)))
      throw new UserError(describeUnknown(what, name, known));
  };
  for (const { module, member } of requiresIn(pattern)) {
    if (!mayBeOutside) check('module', module, moduleNamesIn(project), '');
    const user = project.files.find((file) => moduleFileFor(project, module, file));
    const home = user && moduleFileFor(project, module, user);
    if (!home || member === undefined || new RegExp(`\\b${escaped(member)}\\b`).test(home.text)) continue;
    const [owner] = ownersOf(project, `${module}.${member}`, (file) => file === home);
    check(`member of ${module}`, member, owner?.members ?? [], `${module}.`);
  }
}

export function rewriteTransform(
  name: string,
  { to, where = {}, message, transient = [], ...rule }: RewriteRule,
): Transform {
  const pattern = parsePattern(rule.pattern);
  const replacement = to === undefined ? undefined : parseReplacement(pattern, to);
  const conditions = Object.entries(where).flatMap(([written, names]) => {
    const variable = written.replace(/^\$+/, '');
    if (!pattern.variables.includes(variable))
      throw new UserError(describeUnknown('variable', variable, pattern.variables));
    return names.map((condition) => ({ variable, condition, test: testFor(condition) }));
  });
  const made = (replacement ? requiresIn(replacement) : []).flatMap(({ module, member }) => [
    module,
    `${module}.${member}`,
  ]);
  return defineTransform({
    name,
    summary:
      message ?? (to === undefined ? `Find ${rule.pattern}` : `Rewrite ${rule.pattern} to ${to}`).replace(/\s+/g, ' '),
    concerns: (file) =>
      mayMatch(pattern, file) && requiresIn(pattern).every(({ member = '' }) => file.text.includes(member)),
    *run(context) {
      const { project, canEdit } = context;
      const found = findMatches(
        project,
        pattern,
        project.files.filter((file) => canEdit(file.span(0))),
      );
      if (found.length === 0) checkNames(project, pattern, [...transient, ...made], false);
      else if (replacement) checkNames(project, replacement, transient, true);
      const assumptions = new Map<Match, string | undefined>();
      for (const match of found.filter(canEdit)) {
        const [condition, answer] = objectionTo(project, match, conditions) ?? [];
        if (answer?.kind === 'unknown')
          yield skip(match, `the code does not show whether '${condition}' holds here`, 'rewrite it by hand');
        else if (!answer || answer.value)
          assumptions.set(match, answer?.kind === 'assumed' ? answer.assumption : undefined);
      }
      const matches = [...assumptions.keys()];
      const shown = (match: Match): string =>
        message === undefined ? textOf(match).replace(/\s*[\r\n][^]*/, ' ...') : bytesOf(message);
      if (!replacement) yield* matches.map((match) => note(match, shown(match)));
      else
        yield* rewriteMatches(context, matches, replacement, {
          message,
          assumptionFor: (match) => assumptions.get(match),
        });
    },
  });
}
