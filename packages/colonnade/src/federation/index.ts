export type { Model, Prediction, TableInput } from '@colonnade/data';
export { predict } from './predict.ts';
export { simulate } from './simulate.ts';
export type { FederationEvent, PredictOptions, PredictResult, SimulateOptions, SimulateResult } from './types.ts';
