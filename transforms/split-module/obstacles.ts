/** What keeps a statement in its file, or a whole file from being split, or makes its split rest on an assumption. */
import { runsOnce } from '../../src/program/reruns';
import { enclosingFunction, type Project, qualifiedName, walk } from '../../src/refactor';
import { type Skip, skip, type SourceFile, type Statement, where } from '../../src/refactor';
import type { ChangeDetails } from '../../src/refactor/outcomes';
import { topLevelLocalsOf } from '../../src/semantic/definitions';
import { environmentsIn } from '../../src/semantic/environments';
import type { Folder } from './destinations';

/** Why a statement would mean something else in another file. */
export function tieToFile(statement: Statement): string | undefined {
  if (statement.kind === 'Local' && statement.attributes.includes('close')) return 'it is closed when this file ends';
  if (statement.file.text[statement.start] === '(') return 'it starts with a parenthesis';
  let reason: string | undefined;
  walk(statement, (node) => {
    if (node.kind === 'Vararg' && !enclosingFunction(node)) reason = "it uses the file's '...'";
    if (node.kind === 'Return' && !enclosingFunction(node)) reason = 'it returns from the file';
    if (node.kind !== 'Call' || qualifiedName(node.callee) !== 'debug.getinfo') return;
    const [level] = node.arguments;
    if (level?.kind === 'Number' && (level.value === 1 || !enclosingFunction(node)))
      reason = 'it asks which file it is in';
  });
  return reason;
}

export function findObstacle(file: SourceFile): Skip | undefined {
  const environment = environmentsIn(file).find(({ node }) => !enclosingFunction(node))?.node;
  if (environment) {
    return skip(
      environment,
      'the file sets its own environment, which new files would not have',
      'run module-to-local first',
    );
  }
  const jump = file.tree.body.statements.find(({ kind }) => kind === 'Label' || kind === 'Global');
  if (jump)
    return skip(jump, 'a top-level label or global declaration holds for this file alone', 'move it into a block');
  const shadow = topLevelLocalsOf(file).find(
    ({ name, value }) => (name === 'require' || name === 'package') && (!value || qualifiedName(value) !== name),
  );
  return (
    shadow?.declaration &&
    skip(shadow.declaration, `the local '${shadow.name}' hides the one that the split needs`, 'rename it')
  );
}

/** `require` runs a file once, so the tables that move would outlive a second run of the original. */
export function assumptionOf(project: Project, file: SourceFile, folder: Folder): ChangeDetails {
  const once = runsOnce(project, file);
  if (once.kind !== 'unknown')
    return folder.isAssumed ? { unsafe: `package.path holds the folder of ${file.path} when it runs` } : {};
  const { cause } = once;
  return {
    unsafe: `${where(cause.at)} does not need new tables each time that it runs ${file.path}`,
    unsafeBecause: { cause, consequence: { subject: file.path, one: 'file stays whole', many: 'files stay whole' } },
  };
}
