import type { Transform } from '../../src/authoring';

export const valueTransforms: readonly Transform[] = [];
