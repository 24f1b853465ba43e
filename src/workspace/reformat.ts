/** `--reformat` and `--reformat-with`. No formatter is trusted: its result is kept only if just the layout differs. */
import { exec, type ExecException } from 'node:child_process';
import { join } from 'node:path';
import { indentUnitOf, lineBreakOf, quoted } from '../refactor/style';
import { isLuaSource } from '../engine/create-project';
import { messageOf, UserError } from '../engine/errors';
import { byPlace, type ChangedFile, type RunResult } from '../engine/results';
import { describeDifference } from '../syntax/equivalence';
import { toBytes } from '../syntax/literals';
import { SourceFile } from '../syntax/source-file';
import { codeStart } from '../syntax/tokens';

/** Gives bytes. It throws a UserError if no file can be formatted, and any other error for this file alone. */
type Formatter = (file: SourceFile) => string | Promise<string>;

const TIME_LIMIT_SECONDS = 60;
/** What a shell exits with when it cannot find or start a program. */
const NOT_STARTED = [126, 127];

async function loadLuaFmt(): Promise<Formatter> {
  const { formatText } = await import('lua-fmt');
  return (file) => {
    const start = codeStart(file.text);
    const code = file.text.slice(start).replace(/\r\n?/g, '\n');
    // Given bytes, it would count them as columns, and trim the last of a character such as `à` as blank space.
    const decoded = Buffer.from(code, 'latin1').toString('utf8');
    const isUtf8 = toBytes(decoded) === code;
    const indent = indentUnitOf(file);
    const useTabs = indent.includes('\t');
    const quotemark = quoted(file, '') === "''" ? 'single' : 'double';
    const text = formatText(isUtf8 ? decoded : code, { useTabs, indentCount: indent.length, quotemark });
    return file.text.slice(0, start) + (isUtf8 ? toBytes(text) : text).replaceAll('\n', lineBreakOf(file));
  };
}

function failureOf({ code, killed, signal, message }: ExecException, stderr: Buffer, path: string): Error {
  const fatal = (cause: string): Error => new UserError(`--reformat-with ${cause}; nothing was changed`);
  const complaint = stderr.toString().trim().split('\n', 1).join('').slice(0, 200);
  if (String(code) === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') return new Error('it printed far more than it was given');
  if (killed) return fatal(`took more than ${TIME_LIMIT_SECONDS} s for ${path}`);
  if (typeof code === 'string' || NOT_STARTED.includes(code ?? 0))
    return fatal(`cannot run its command: ${complaint || message}`);
  return new Error([signal ?? `exit code ${code}`, complaint].filter(Boolean).join(': '));
}

/** The file's name reaches the command through the environment, so that the shell never reads it as code. */
function commandFormatter(command: string, root: string): Formatter {
  return ({ path, text }) =>
    new Promise((resolve, reject) => {
      const options = {
        encoding: 'buffer',
        env: { ...process.env, LUASHIFT_FILE: join(root, path) },
        timeout: TIME_LIMIT_SECONDS * 1000,
        killSignal: 'SIGKILL',
        maxBuffer: 2 ** 20 + 20 * text.length,
      } as const;
      const { stdin } = exec(command, options, (error, stdout, stderr) => {
        if (error) reject(failureOf(error, stderr, path));
        else if (stdout.length > 0) resolve(stdout.toString('latin1'));
        else reject(new Error('it printed nothing; it must read standard input and print the result'));
      });
      // A command may end before it has read its input. Its exit code then says more than the broken pipe.
      stdin?.on('error', () => undefined).end(text, 'latin1');
    });
}

/** Gives the reason if the file has to stay as it is. */
async function reformatFile(file: ChangedFile, name: string, format: Formatter): Promise<ChangedFile | string> {
  const source = new SourceFile(file.path, file.after);
  // A host may give its Lua files another ending.
  const isLua = isLuaSource(file.path, () => file.after) || (!file.path.endsWith('.rockspec') && !source.problem);
  if (file.isDeleted || !isLua) return file;
  let after: string;
  try {
    after = await format(source);
  } catch (error) {
    if (error instanceof UserError) throw error;
    return `${name} failed (${messageOf(error)})`;
  }
  if (after === file.after) return file;
  const difference = describeDifference(source, new SourceFile(file.path, after));
  if (difference !== undefined) return `the result of ${name} was discarded, as it ${difference}`;
  const whole = { oldStart: 0, oldEnd: file.before?.length ?? 0, newStart: 0, newEnd: after.length };
  return { ...file, after, regions: [whole] };
}

/**
 * Formats the Lua files that a run changed. One that cannot be formatted stays as migrated, and gets a note.
 * @param command A shell command that formats its standard input. Without one, lua-fmt is used.
 */
export async function reformat(result: RunResult, root: string, jobs: number, command?: string): Promise<RunResult> {
  const [name, format] = command ? ['the formatter', commandFormatter(command, root)] : ['lua-fmt', await loadLuaFmt()];
  const files = [...result.changedFiles];
  const notes = [...result.notes];
  const queue = [...files.entries()].reverse();
  const work = async (): Promise<void> => {
    for (let next = queue.pop(); next; next = queue.pop()) {
      const [index, file] = next;
      const outcome = await reformatFile(file, name, format);
      const place = { path: file.path, line: 1, column: 1 };
      if (typeof outcome !== 'string') files[index] = outcome;
      else notes.push({ ...place, transform: 'reformat', message: `migrated but not reformatted: ${outcome}` });
    }
  };
  // After a failure, the other workers must find nothing left to start.
  await Promise.all(Array.from({ length: Math.min(jobs, files.length) }, work)).finally(() => queue.splice(0));
  return {
    ...result,
    changedFiles: files.filter(
      ({ before, after, movedFrom, isDeleted }) => before !== after || movedFrom !== undefined || isDeleted,
    ),
    notes: notes.sort(byPlace),
  };
}
