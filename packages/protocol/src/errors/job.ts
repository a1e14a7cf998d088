import type { ErrorEntries } from './entry.ts';

export const jobErrors = {
  BAD_COMBINATION: {
    exit: 2,
    summary: 'The job combines settings that would leak labels or cannot work together.',
    remedy: 'Sealed labels take lbfgs only. Private labels take neither weights nor smoothed-hinge loss.',
  },
} satisfies ErrorEntries;
