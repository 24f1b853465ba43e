import type { Transform } from '../../src/authoring';
import moduleToLocal from '../module-to-local';

export const moduleTransforms: readonly Transform[] = [moduleToLocal];
