import type { Transform } from '../../src/authoring';

export const methodTransforms: readonly Transform[] = [];
