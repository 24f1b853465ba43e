import { catalog } from '../../transforms';
import { findInCatalog } from '../engine/selection';
import { formatExplanation } from '../report/catalog';
import { isTransformPath } from '../workspace/load-transform';
import { loadOwnTransform } from './choose-steps';

export async function explain(name: string): Promise<void> {
  const entry = isTransformPath(name) ? (await loadOwnTransform('.', name)).transform : findInCatalog(catalog, name);
  process.stdout.write(formatExplanation(entry));
}
