import type { Transform } from '../../src/refactor';
import requireToLocal from '../require-to-local';
import setfenvToLocal from '../setfenv-to-local';
import addresses from './addresses';
import argTable from './arg-table';
import bitLibraries from './bits/libraries';
import integerOperators from './bits/operators';
import commandStatus from './command-status';
import constants from './constants';
import environments from './environments/functions';
import loadedChunks from './environments/loaded-chunks';
import moduleCalls from './environments/module-calls';
import ownEnvironment from './environments/own-environment';
import escapes from './escapes';
import extraArguments from './extra-arguments';
import extraResults from './extra-results';
import fileMethods from './file-methods';
import functions from './functions';
import luajitModules from './functions/luajit-modules';
import helperGlobals from './helper-globals';
import libraryArguments from './library-arguments';
import libraryValues from './library-values';
import listPositions from './list-positions';
import listsWithNils from './lists-with-nils';
import loadedText from './loaded-text';
import loopVariables from './loop-variables';
import mainThread from './main-thread';
import mathImports from './math-imports';
import comparisons from './metamethods/comparisons';
import finalizers from './metamethods/finalizers';
import rawAccess from './metamethods/raw-access';
import typeNames from './metamethods/type-names';
import comparedStrings from './numbers/compared-strings';
import integerArguments from './numbers/integer-arguments';
import integerOverflow from './numbers/integer-overflow';
import numberText from './numbers/number-text';
import differences from './reports/differences';
import observedReports from './reports/observed';
import pinnedVersions from './reports/pinned-versions';
import unavailable from './reports/unavailable';
import requireArguments from './require-arguments';
import reservedNames from './reserved-names';
import searchStarts from './search-starts';
import sharedHelpers from './shared-helpers';
import emptyMatches from './strings/empty-matches';
import patternEscapes from './strings/escapes';
import formatFlags from './strings/format-flags';
import quotedStrings from './strings/quoted-strings';
import versionTests from './version-tests';

/** The preset `port`, in the order in which it runs. Each group from the second on is one phase. */
export const portTransforms: readonly Transform[] = [
  // On the whole root. Code behind a refusal of other versions counts as guarded until that has been dealt with.
  versionTests,
  setfenvToLocal,
  requireToLocal,

  // source: what needs the code as it was written.
  differences,
  mainThread,
  escapes,
  requireArguments,
  libraryArguments,
  listPositions,
  fileMethods,
  argTable,
  reservedNames,
  loopVariables,
  constants,
  loadedText,
  loadedChunks,

  // environments: the calls that are left, and those that the rules above have written.
  extraResults,
  ownEnvironment,

  // stand-ins: the last resort for a name that a target lacks.
  environments,
  moduleCalls,
  functions,
  luajitModules,

  // values: the one phase that follows values through the program. It sees the floats that stand-ins make.
  bitLibraries,
  integerOperators,
  extraArguments,
  listsWithNils,
  addresses,
  searchStarts,
  mathImports,
  commandStatus,
  patternEscapes,
  emptyMatches,
  formatFlags,
  quotedStrings,
  observedReports,
  libraryValues,
  comparedStrings,
  integerOverflow,
  integerArguments,
  numberText,
  typeNames,
  rawAccess,
  comparisons,
  finalizers,

  // last: what the others have left, and what they have written.
  unavailable,
  pinnedVersions,
  helperGlobals,
  sharedHelpers,
];
