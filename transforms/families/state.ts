import type { Transform } from '../../src/authoring';
import passState from '../pass-state';
import stateToConstructor from '../state-to-constructor';

export const stateTransforms: readonly Transform[] = [stateToConstructor, passState];
