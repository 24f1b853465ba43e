import { requireNameOf } from '../../program/module-graph';
import { loadsOf, type Project, type SourceFile } from '../index';

/** The name under which a file is in `package.loaded`; undefined unless some constant `require` shows it. */
export function requireNameFor(project: Project, file: SourceFile, from: SourceFile): string | undefined {
  const isRequired = loadsOf(project, file).some(({ loader, name }) => loader === 'require' && name !== undefined);
  return isRequired ? requireNameOf(project, file, from) : undefined;
}
