/** `--interactive`: one change at a time, with all its files. */
import { createInterface } from 'node:readline';
import { groupBy } from '../util/collections';
import { type Choice, idsOf, type Plan } from '../engine/bisect';
import { UserError } from '../engine/errors';
import type { AppliedChange, ChangedFile, RunResult } from '../engine/results';
import { formatDiffForTerminal } from '../report/diff';
import { count, type Paint, paintFor, printable } from '../report/terminal';
import { applyEdits } from '../syntax/printer';
import type { Speller } from './spelling';

const ANSWERS = {
  yes: 'make this change',
  no: 'leave it out; changes that depend on it are planned again',
  all: 'make this change and all that follow',
  quit: 'leave out this change and all that follow; those accepted are made',
  help: 'show this',
} as const;
type Answer = Exclude<keyof typeof ANSWERS, 'help'>;

const HELP = [
  ...Object.entries(ANSWERS).map(([word, meaning]) => `${word[0]} - ${word}: ${meaning}\n`),
  'Ctrl-C ends the review and changes nothing.\n',
].join('');

export interface Reviewed {
  readonly choice: Choice;
  readonly result: RunResult;
  readonly tally: string;
}

export function findScreen(): NodeJS.WriteStream {
  const screen = [process.stderr, process.stdout].find((stream) => stream.isTTY);
  if (screen && process.stdin.isTTY) return screen;
  throw new UserError('--interactive needs a terminal; in a script, use --write, --check or --verify');
}

/** The files with only these edits, made on the text that their transform saw. */
function filesOf(changes: readonly AppliedChange[], shown: Speller): ChangedFile[] {
  const patches = changes.flatMap((change) => change.patches);
  return [...groupBy(patches, ({ path }) => path)].flatMap(([path, own]) =>
    [...groupBy(own, ({ before }) => before)].map(([before, together]) => {
      const edits = together.some(({ isDeleted }) => isDeleted)
        ? [{ start: 0, end: before?.length ?? 0, text: '', rank: 0 }]
        : together.flatMap((patch) => patch.edits);
      const { text, regions } = applyEdits(before ?? '', edits);
      const { movedTo, isDeleted } = together.find((patch) => patch.movedTo ?? patch.isDeleted) ?? {};
      const movedFrom = movedTo && shown(path);
      return { path: shown(movedTo ?? path), before, after: text, regions, movedFrom, isDeleted };
    }),
  );
}

function formatChange(changes: readonly AppliedChange[], shown: Speller, paint: Paint): string {
  const lines = changes.flatMap(({ path, line, column, message, transform, unsafe, notes }) => [
    paint('bold', printable(`${shown(path)}:${line}:${column}: ${message} [${transform}]`)),
    ...(unsafe === undefined ? [] : [`${paint('yellow', 'unsafe:')} this assumes that ${printable(unsafe)}`]),
    ...notes.map(
      (note) => `${paint('cyan', 'note:')} ${printable(`${shown(note.path)}:${note.line}: ${note.message}`)}`,
    ),
  ]);
  return `\n${lines.join('\n')}\n${formatDiffForTerminal(filesOf(changes, shown), paint)}`;
}

async function ask(question: string, typed: AsyncIterator<string>, screen: NodeJS.WriteStream): Promise<Answer> {
  for (;;) {
    screen.write(question);
    const { done, value } = await typed.next();
    if (done) screen.write('\n');
    const text = done ? 'quit' : value.trim().toLowerCase();
    const answer = Object.keys(ANSWERS).find((word) => text === word || text === word[0]);
    if (answer !== undefined && answer !== 'help') return answer as Answer;
    screen.write(HELP);
  }
}

function tallyOf(approved: ReadonlySet<string>, result: RunResult, leftOut: number): string {
  const made = new Set(idsOf(result));
  const lost = [...approved].filter((id) => !made.has(id)).length;
  const dependent = lost > 0 ? `; ${count(lost, 'accepted change')} cannot be made without those` : '';
  return `Reviewed: ${approved.size} accepted, ${leftOut} left out${dependent}\n`;
}

/** The migration is planned again after each refusal, so the result is always one that the engine has validated. */
export async function review(plan: Plan, whole: RunResult, shown: Speller): Promise<Reviewed> {
  const screen = findScreen();
  const paint = paintFor(screen);
  // The terminal stays in its own line mode, so nothing needs restoring after Ctrl-C.
  const input = createInterface({ input: process.stdin, terminal: false });
  const typed = input[Symbol.asyncIterator]();
  const approved = new Set<string>();
  const declined = new Set<string>();
  let result = whole;
  try {
    for (;;) {
      const open = idsOf(result).filter((id) => !approved.has(id));
      const [id] = open;
      if (id === undefined) break;
      const changes = result.changes.filter((change) => change.id === id);
      screen.write(formatChange(changes, shown, paint));
      const answered = approved.size + declined.size;
      const question = `(${answered + 1}/${answered + open.length}) Apply this change [y,n,a,q,?]? `;
      const answer = await ask(paint('bold', question), typed, screen);
      const verdicts = answer === 'yes' || answer === 'all' ? approved : declined;
      for (const settled of answer === 'all' || answer === 'quit' ? open : [id]) verdicts.add(settled);
      if (answer === 'no') result = await plan({ declined });
      if (answer === 'quit') result = await plan({ declined, approved });
    }
  } finally {
    input.close();
  }
  if (whole.changes.length > 0) screen.write('\n');
  return { choice: { approved, declined }, result, tally: tallyOf(approved, result, declined.size) };
}
