import type { ErrorEntries } from './entry.ts';

export const partyErrors = {} satisfies ErrorEntries;
