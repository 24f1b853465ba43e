/** Which Lua blocks of nginx configuration are files of the project. */
import { memoized } from '../util/memo';
import { isNginxConfiguration, type LuaBlock, luaBlocksIn, pathOfBlock } from '../syntax/nginx';
import { SourceFile } from '../syntax/source-file';

export interface PlacedBlock extends LuaBlock {
  readonly path: string;
  /** False if it stands in a test or a script that quotes configuration, or does not parse, as in a template. */
  readonly isFile: boolean;
}

export const blocksIn = memoized((file: SourceFile): readonly PlacedBlock[] =>
  luaBlocksIn(file.text).map((block) => ({
    ...block,
    path: pathOfBlock({ path: file.path, directive: block.directive, ...file.positionOf(block.start) }),
    isFile: isNginxConfiguration(file.path) && !new SourceFile('', file.text.slice(block.start, block.end)).problem,
  })),
);

export function blockFilesOf(file: SourceFile): SourceFile[] {
  const blocks = isNginxConfiguration(file.path) ? blocksIn(file).filter(({ isFile }) => isFile) : [];
  return blocks.map(({ path, start, end }) => new SourceFile(path, file.text.slice(start, end)));
}
