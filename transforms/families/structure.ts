import type { Transform } from '../../src/authoring';
import annotate from '../annotate';
import checkArguments from '../check-arguments';
import orderFunctions from '../order-functions';
import splitModule from '../split-module';

export const structureTransforms: readonly Transform[] = [splitModule, orderFunctions, annotate, checkArguments];
