import type { Transform } from '../../src/authoring';
import commandStatus from '../port/command-status';
import comparisons from '../port/metamethods/comparisons';
import finalizers from '../port/metamethods/finalizers';
import rawAccess from '../port/metamethods/raw-access';
import comparedStrings from '../port/numbers/compared-strings';
import integerArguments from '../port/numbers/integer-arguments';
import integerOverflow from '../port/numbers/integer-overflow';
import numberText from '../port/numbers/number-text';
import emptyMatches from '../port/strings/empty-matches';
import patternEscapes from '../port/strings/escapes';
import formatFlags from '../port/strings/format-flags';
import quotedStrings from '../port/strings/quoted-strings';

/** Floats are followed after the transforms that make some, and before library calls give way to raw helpers. */
export const valueTransforms: readonly Transform[] = [
  commandStatus,
  patternEscapes,
  emptyMatches,
  formatFlags,
  quotedStrings,
  comparedStrings,
  integerOverflow,
  integerArguments,
  numberText,
  rawAccess,
  comparisons,
  finalizers,
];
