import type { Transform } from '../../src/authoring';

export const moduleTransforms: readonly Transform[] = [];
