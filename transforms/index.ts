/** The built-in transforms and presets. */
import type { Catalog } from '../src/engine/selection';
import annotate from './annotate';
import checkArguments from './check-arguments';
import colonToExplicit from './colon-to-explicit';
import globalTableToLocal from './global-table-to-local';
import hoistMetatable from './hoist-metatable';
import localizeGlobals from './localize-globals';
import moduleToLocal from './module-to-local';
import narrowParameters from './narrow-parameters';
import orderFunctions from './order-functions';
import passState from './pass-state';
import { portTransforms } from './port';
import privatizeClass from './privatize-class';
import returnNewValue from './return-new-value';
import splitModule from './split-module';
import stateToConstructor from './state-to-constructor';
import unpatchStdlib from './unpatch-stdlib';

const moduleTransforms = [moduleToLocal, globalTableToLocal];

export const catalog: Catalog = {
  transforms: [
    ...moduleTransforms,
    localizeGlobals,
    stateToConstructor,
    passState,
    returnNewValue,
    narrowParameters,
    unpatchStdlib,
    hoistMetatable,
    privatizeClass,
    colonToExplicit,
    splitModule,
    orderFunctions,
    annotate,
    checkArguments,
    ...portTransforms,
  ],
  presets: [
    {
      name: 'modules',
      summary: 'Turn module() and global tables into local tables (the default)',
      transforms: moduleTransforms,
    },
    { name: 'port', summary: 'Make Lua 5.1 code run on the versions given with --target', transforms: portTransforms },
  ],
};
