export { ERRORS, type ErrorCode } from './catalogue.ts';
export { ColonnadeError, type Failure } from './error.ts';
