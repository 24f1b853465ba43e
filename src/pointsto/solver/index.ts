export { isStandardField } from './library';
export { firstParameterOf, takesClass } from './method-signs';
export { unparsedCode } from './outside';
export type * from './values';
export { argumentFor, argumentsOf, itemAt, parametersOf } from './arguments';
export { callsOf, callsReturning, mayBeString, readsOfArgument, stringShapesOf, stringsOf } from './one-file';
export { PointsTo, pointsToIn, pointsToOf, writesTo } from './points-to';
export { type PointsTo as Flow, pointsToOf as flowOf } from './points-to';
export { fitsShape, type StringShape } from './strings';
