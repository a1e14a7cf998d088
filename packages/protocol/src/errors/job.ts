import type { ErrorEntries } from './entry.ts';

export const jobErrors = {} satisfies ErrorEntries;
