import { catalog } from '../../transforms';
import { findInCatalog } from '../engine/selection';
import { formatExplanation } from '../report/catalog';

export function explain(name: string): void {
  process.stdout.write(formatExplanation(findInCatalog(catalog, name)));
}
