import type { Transform } from '../../src/authoring';
import argTable from '../port/arg-table';
import environments from '../port/environments/functions';
import loadedChunks from '../port/environments/loaded-chunks';
import moduleCalls from '../port/environments/module-calls';
import ownEnvironment from '../port/environments/own-environment';
import escapes from '../port/escapes';
import extraResults from '../port/extra-results';
import fileMethods from '../port/file-methods';
import functions from '../port/functions';
import listPositions from '../port/list-positions';
import loadedText from '../port/loaded-text';
import mainThread from '../port/main-thread';
import mathImports from '../port/math-imports';
import loopVariables from '../port/loop-variables';
import libraryArguments from '../port/library-arguments';
import differences from '../port/reports/differences';
import pinnedVersions from '../port/reports/pinned-versions';
import unavailable from '../port/reports/unavailable';
import requireArguments from '../port/require-arguments';
import reservedNames from '../port/reserved-names';
import versionTests from '../port/version-tests';

/** Those that ask whether a file is Lua 5.1 come before those that write the spellings of later versions. */
export const portTransforms: readonly Transform[] = [
  versionTests,
  differences,
  mainThread,
  escapes,
  requireArguments,
  extraResults,
  libraryArguments,
  listPositions,
  fileMethods,
  mathImports,
  argTable,
  reservedNames,
  loopVariables,
  loadedText,
  loadedChunks,
  ownEnvironment,
  environments,
  moduleCalls,
  functions,
  unavailable,
  pinnedVersions,
];
