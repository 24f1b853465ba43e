import type { Transform } from '../../src/authoring';

export const stateTransforms: readonly Transform[] = [];
