export { firstParameterOf, takesClass, takesSelf } from './method-signs';
export { unparsedCode } from './outside';
export type * from './values';
export { argumentFor, argumentsOf, itemAt, parametersOf, protectedArgumentsOf } from './arguments';
export { causeOf, isOfUncalled } from './causes';
export { copyLoopOf } from './copy-loops';
export { callsOf, mayBeString, readsOfArgument, stringShapesOf, stringsOf } from './one-file';
export { PointsTo, pointsToIn, pointsToOf, writesTo } from './points-to';
export { fitsShape, StringSearch, type StringShape } from './strings';
