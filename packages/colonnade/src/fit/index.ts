export { fit } from './fit.ts';
export type { FitEvent, FitOptions, FitResult } from './types.ts';
