/** Puts what became of the Lua blocks of nginx configuration back in their place. */
import { groupBy } from '../util/collections';
import { blocksIn } from '../program/nginx-blocks';
import type { Project } from '../program/project';
import { movedText } from '../refactor/moves';
import { lineBreakOf } from '../refactor/style';
import { indentAt, startsLine } from '../syntax/lines';
import type { LuaBlock } from '../syntax/nginx';
import type { TextEdit } from '../syntax/printer';
import type { SourceFile } from '../syntax/source-file';

function editsFor(configuration: SourceFile, { start, end }: LuaBlock, after: SourceFile): TextEdit[] {
  const { text } = configuration;
  const endsInComment = after.tree.comments.at(-1)?.end === after.text.length;
  const hasOutgrownItsLine = !/[\r\n]/.test(text.slice(start, end)) && /[\r\n]/.test(after.text);
  if (!hasOutgrownItsLine && !endsInComment)
    return after.regions.map(({ oldStart, oldEnd, newStart, newEnd }, rank) => ({
      start: start + oldStart,
      end: start + oldEnd,
      text: after.text.slice(newStart, newEnd),
      rank,
    }));
  const outer = indentAt(text, end);
  const step = /\{\s*?[\r\n]([ \t]+)\S/.exec(text)?.[1] ?? '    ';
  const code = movedText(after.span(after.text.search(/\S/), after.text.trimEnd().length), [], outer + step);
  const lines = [...(startsLine(text, start) ? [] : ['']), code, outer];
  return [{ start, end, text: lines.join(lineBreakOf(configuration)), rank: 0 }];
}

/** All files of a project as they are to be on disk: without the blocks, which stand in their configuration again. */
export function filesOnDisk({ files, otherFiles }: Project): SourceFile[] {
  const edited = groupBy(
    files.filter(({ block, regions }) => block && regions.length > 0),
    ({ diskPath }) => diskPath,
  );
  const withBlocks = (configuration: SourceFile): SourceFile => {
    const byPath = new Map(edited.get(configuration.path)?.map((file) => [file.path, file]));
    if (byPath.size === 0) return configuration;
    const edits = blocksIn(configuration).flatMap((block) => {
      const after = byPath.get(block.path);
      return after ? editsFor(configuration, block, after) : [];
    });
    return configuration.edited(edits).file;
  };
  return [...files.filter(({ block }) => !block), ...otherFiles.map(withBlocks)];
}
