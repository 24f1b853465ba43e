/** `luashift rewrite`, `rename`, `move` and `test-rules`. */
import { catalog } from '../../transforms';
import { transformOfRule } from '../../transforms/rules';
import { checkedAt, UserError } from '../engine/errors';
import { run } from '../engine/run';
import type { Step } from '../engine/selection';
import { migrate as migrateInMemory } from '../library/migrate';
import { formatFindings } from '../report/notes';
import { count, paintFor, printable } from '../report/terminal';
import { loadRules, type RuleExample } from '../workspace/rule-files';
import { EXIT } from './flags';
import { migrate } from './migrate';
import { checkFlags, type MigrateFlags, readsStandardInput } from './migrate-flags';
import { openProject, openStandardInput } from './open-project';
import { progress } from './progress';
import { type Command, isPath, ruleOfCommand } from './rule-arguments';
import { stepOfRule } from './choose-steps';
import { spellerFor, withShownPaths } from './spelling';

function listMatches(flags: MigrateFlags, step: Step): number {
  checkFlags(flags);
  const opened = readsStandardInput(flags) ? openStandardInput(flags, flags.stdinFilename) : openProject(flags);
  const { project, isEditable, location } = opened;
  const found = run({ project, steps: [step], catalog, isEditable, unsafe: false });
  const result = withShownPaths(
    { ...found, errors: [...opened.errors, ...found.errors] },
    spellerFor(found, location.root),
  );
  const matches = result.notes.filter(({ transform }) => transform !== undefined);
  progress.clear();
  process.stdout.write(
    matches
      .map(({ path, line, column, message }) => `${printable(`${path}:${line}:${column}: ${message}`)}\n`)
      .join(''),
  );
  process.stderr.write(formatFindings({ ...result, notes: [] }, paintFor(process.stderr)));
  const files = new Set(matches.map(({ path }) => path));
  if (!flags.quiet)
    process.stderr.write(
      `${matches.length} ${matches.length === 1 ? 'match' : 'matches'} in ${count(files.size, 'file')}\n`,
    );
  return result.errors.length > 0 ? EXIT.failed : flags.check && matches.length > 0 ? EXIT.found : EXIT.done;
}

export async function runRuleCommand(kind: Command, flags: MigrateFlags, args: readonly string[]): Promise<number> {
  const words = flags.paths ?? [];
  // A folder of the command's name is a path, as it was before there was such a command.
  if ([kind, ...words].every(isPath)) return migrate({ ...flags, paths: [kind, ...words] }, args);
  if (flags.transform ?? flags.option)
    throw new UserError(`${kind} takes no --transform or --option; to chain it with others, use a file of rules`);
  const { rule, paths } = ruleOfCommand(kind, words);
  const step = { transform: transformOfRule(kind, rule), options: {}, rule };
  const isSearch = rule.kind === 'rewrite' && rule.to === undefined;
  if (isSearch && (flags.write || flags.interactive))
    throw new UserError('without a replacement there is nothing to write');
  return isSearch && flags.format === undefined
    ? listMatches({ ...flags, paths }, step)
    : migrate({ ...flags, paths }, args, [step]);
}

/** What is wrong with the result of a rule on one example. */
function faultOf({ transform }: Step, { before, after }: RuleExample): string[] {
  const { files, errors, skips } = migrateInMemory(before, { transforms: [transform] });
  const indented = (text: string | undefined): string[] =>
    (text ?? '(no such file)')
      .trimEnd()
      .split('\n')
      .map((line) => `    ${line}`);
  if (errors[0]) return [`${errors[0].path}:${errors[0].line}: ${errors[0].message}`];
  const path = Object.keys({ ...after, ...files }).find((one) => files[one]?.trimEnd() !== after[one]?.trimEnd());
  if (path === undefined) return [];
  return [
    `${path} should be`,
    ...indented(after[path]),
    '  but is',
    ...indented(files[path]),
    ...skips.map(({ message }) => `  skipped: ${message}`),
  ];
}

export async function testRules(paths: readonly string[]): Promise<number> {
  let [passed, failed] = [0, 0];
  for (const path of paths) {
    for (const entry of await loadRules('.', path)) {
      const step = stepOfRule(entry);
      for (const example of entry.examples) {
        const [fault, ...lines] = checkedAt(example.place, () => faultOf(step, example));
        if (fault === undefined) passed += 1;
        else failed += 1;
        if (fault !== undefined)
          process.stdout.write([`${example.place}: ${entry.name}: ${fault}`, ...lines, ''].map(printable).join('\n'));
      }
    }
  }
  if (passed + failed === 0) throw new UserError(`no rule in ${paths.join(', ')} has examples`);
  process.stderr.write(`${count(passed, 'example')} passed, ${failed} failed\n`);
  return failed > 0 ? EXIT.found : EXIT.done;
}
