import type { Catalog } from '../src/engine/selection';
import { globalTransforms } from './families/globals';
import { methodTransforms } from './families/methods';
import { modulePortTransforms, moduleTransforms } from './families/modules';
import { valueTransforms } from './families/numbers';
import { portTransforms } from './families/port';
import { stateTransforms } from './families/state';
import { structureTransforms } from './families/structure';

// Code behind a refusal of other versions counts as guarded until that refusal has been dealt with.
const port = [...portTransforms.slice(0, 1), ...modulePortTransforms, ...portTransforms.slice(1), ...valueTransforms];

export const catalog: Catalog = {
  transforms: [
    ...moduleTransforms,
    ...globalTransforms,
    ...stateTransforms,
    ...methodTransforms,
    ...structureTransforms,
    ...port,
  ],
  presets: [
    {
      name: 'modules',
      summary: 'Turn module() and global tables into local tables (the default)',
      transforms: moduleTransforms,
    },
    { name: 'port', summary: 'Make Lua 5.1 code run on the versions given with --target', transforms: port },
  ],
};
