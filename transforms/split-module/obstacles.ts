/** What keeps a whole file from being split, or makes its split rest on an assumption. */
import { runsOnce } from '../../src/program/reruns';
import { enclosingFunction, type Project, qualifiedName } from '../../src/refactor';
import { type Skip, skip, type SourceFile, where } from '../../src/refactor';
import type { ChangeDetails } from '../../src/refactor/outcomes';
import { environmentsIn } from '../../src/semantic/environments';
import type { Folder } from './destinations';
import type { Steps } from './steps';

export function findObstacle({ file, all, declarationOf }: Steps): Skip | undefined {
  const environment = environmentsIn(file).find(({ node }) => !enclosingFunction(node))?.node;
  if (environment) {
    return skip(
      environment,
      'the file sets its own environment, which new files would not have',
      'run module-to-local first',
    );
  }
  const jump = all.find(({ statement }) => statement.kind === 'Label' || statement.kind === 'Global');
  if (jump)
    return skip(
      jump.statement,
      'a top-level label or global declaration holds for this file alone',
      'move it into a block',
    );
  const shadow = [...declarationOf.keys()].find(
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
