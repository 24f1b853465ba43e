import type { Transform } from '../../src/authoring';
import localizeGlobals from '../localize-globals';

export const globalTransforms: readonly Transform[] = [localizeGlobals];
