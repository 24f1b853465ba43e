import { type Block, type Edit, insertBefore, insertLinesBefore, type Statement } from '../../../src/refactor';
import { startsLine } from '../../../src/syntax/lines';

/** A new first statement for a block that has one already. */
export function insertFirstIn(block: Block, code: string): Edit {
  const first = block.statements[0] as Statement;
  return startsLine(first.file.text, first.start)
    ? insertLinesBefore(first, [code])
    : insertBefore(block.file.span(first.start, block.end + 1), `${code}; `);
}
