import type { ErrorEntries } from './entry.ts';

export const solverErrors = {} satisfies ErrorEntries;
