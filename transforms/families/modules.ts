import type { Transform } from '../../src/authoring';
import globalTableToLocal from '../global-table-to-local';
import moduleToLocal from '../module-to-local';
import requireToLocal from '../require-to-local';
import setfenvToLocal from '../setfenv-to-local';

export const moduleTransforms: readonly Transform[] = [moduleToLocal, globalTableToLocal];
export const modulePortTransforms: readonly Transform[] = [setfenvToLocal, requireToLocal];
