/** Replaces the matches of a pattern, or reports them, where the conditions on its variables hold. */
import {
  type Answer,
  type Capture,
  defineTransform,
  describeUnknown,
  type Expression,
  findMatches,
  hasMetatable,
  isConstant,
  type Match,
  mayMatch,
  note,
  parsePattern,
  parseReplacement,
  type Project,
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

export function rewriteTransform(name: string, rule: RewriteRule): Transform {
  const pattern = parsePattern(rule.pattern);
  const replacement = rule.to === undefined ? undefined : parseReplacement(pattern, rule.to);
  const conditions = Object.entries(rule.where ?? {}).flatMap(([written, names]) => {
    const variable = written.replace(/^\$+/, '');
    if (!pattern.variables.includes(variable))
      throw new UserError(describeUnknown('variable', variable, pattern.variables));
    return names.map((condition) => ({ variable, condition, test: testFor(condition) }));
  });
  return defineTransform({
    name,
    summary:
      rule.message ??
      (rule.to === undefined ? `Find ${rule.pattern}` : `Rewrite ${rule.pattern} to ${rule.to}`).replace(/\s+/g, ' '),
    concerns: (file) => mayMatch(pattern, file),
    *run(context) {
      const { project, canEdit } = context;
      const assumptions = new Map<Match, string | undefined>();
      for (const match of findMatches(
        project,
        pattern,
        project.files.filter((file) => mayMatch(pattern, file) && canEdit(file.span(0))),
      ).filter(canEdit)) {
        const answers = conditions.flatMap(({ variable, condition, test }) =>
          (match.captures[variable] as Capture).nodes.map((node) => ({
            node,
            condition,
            answer: test(project, node as Expression),
          })),
        );
        if (answers.some(({ answer }) => answer.kind !== 'unknown' && !answer.value)) continue;
        const open = answers.find(({ answer }) => answer.kind === 'unknown');
        if (open)
          yield skip(match, `the code does not show whether '${open.condition}' holds here`, 'rewrite it by hand');
        else
          assumptions.set(
            match,
            answers.flatMap(({ answer }) => (answer.kind === 'assumed' ? answer.assumption : []))[0],
          );
      }
      const matches = [...assumptions.keys()];
      if (replacement)
        yield* rewriteMatches(context, matches, replacement, {
          message: rule.message,
          assumptionFor: (match) => assumptions.get(match),
        });
      else
        for (const match of matches)
          yield note(
            match,
            rule.message === undefined ? textOf(match).replace(/\s*[\r\n][^]*/, ' ...') : bytesOf(rule.message),
          );
    },
  });
}
