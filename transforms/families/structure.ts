import type { Transform } from '../../src/authoring';
import orderFunctions from '../order-functions';
import splitModule from '../split-module';

export const structureTransforms: readonly Transform[] = [splitModule, orderFunctions];
