/** What keeps a whole file from being split, or makes its split rest on an assumption. */
import { callsIn } from '../../src/analysis/qualified-names';
import { usesName } from '../../src/analysis/scopes';
import { enclosingFunction, loadsOf, type Project, type Skip, skip, type SourceFile, where } from '../../src/authoring';
import { qualifiedName } from '../../src/authoring';
import { ancestorsOf } from '../../src/syntax/walk';
import type { Folder } from './destinations';
import type { Steps } from './steps';

export function findObstacle({ file, all, declarationOf }: Steps): Skip | undefined {
  const setsOwnEnvironment = callsIn(file, 'setfenv').filter(
    (call) => !enclosingFunction(call) && call.arguments[0]?.kind === 'Number',
  );
  const environments = usesName(file, '_ENV')
    ? file
        .nodes('Name')
        .filter(
          (name) =>
            name.name === '_ENV' && /^(?:Local|Assignment)$/.test(name.parent?.kind ?? '') && !enclosingFunction(name),
        )
    : [];
  const [environment] = [...callsIn(file, 'module'), ...setsOwnEnvironment, ...environments];
  if (environment) {
    return skip(
      environment,
      'the file sets its own environment, which new files would not have',
      'run module-to-local first',
    );
  }
  const jump = all.find(({ statement }) => statement.kind === 'Label' || statement.kind === 'Global');
  if (jump) return skip(jump.statement, 'a top-level label or global declaration holds for this file alone');
  const shadow = [...declarationOf.keys()].find(
    ({ name, value }) => (name === 'require' || name === 'package') && (!value || qualifiedName(value) !== name),
  );
  return (
    shadow?.declaration &&
    skip(shadow.declaration, `the local '${shadow.name}' hides the one that the split needs`, 'rename it')
  );
}

/** `require` runs a file once, so the tables that move would outlive a second run of the original. */
function findRerun(project: Project, file: SourceFile): string | undefined {
  const loads = loadsOf(project, file);
  const runs = loads.filter(({ loader }) => loader !== 'require');
  const rerun = runs.find(
    ({ loader, isLazy, call }) =>
      loader === 'loadfile' ||
      isLazy ||
      loads.length > 1 ||
      [...ancestorsOf(call)].some(({ kind }) => /For|While|Repeat/.test(kind)),
  );
  if (rerun) return where(rerun.call);
  for (const { name, call } of loads) {
    const forgets = call.file
      .nodes('Assignment')
      .find(
        ({ targets: [target], values: [value] }) =>
          value?.kind === 'Nil' && target && qualifiedName(target) === `package.loaded.${name}`,
      );
    if (forgets) return where(forgets);
  }
  return undefined;
}

export function assumptionOf(project: Project, file: SourceFile, folder: Folder): string | undefined {
  const rerun = findRerun(project, file);
  if (rerun) return `${rerun} does not need new tables each time that it runs ${file.path}`;
  return folder.isAssumed ? `package.path holds the folder of ${file.path} when it runs` : undefined;
}
