import { catalog } from '../../transforms';
import { formatList } from '../report/catalog';

export function list(): void {
  process.stdout.write(formatList(catalog));
}
