import type { ErrorEntries } from './entry.ts';

export const generalErrors = {
  BAD_OPTION: {
    exit: 2,
    summary: 'An option is missing, unknown or out of range.',
    remedy: 'Correct the option; `colonnade help COMMAND` lists them.',
  },
  OUT_OF_MEMORY: {
    exit: 1,
    summary: 'The data and its working vectors need more than the 4 GiB that the kernels can address.',
    remedy: 'Train on fewer rows or columns.',
  },
  DIVERGED: {
    exit: 1,
    summary: 'Training diverged.',
    remedy: 'Leave out --step to use the default, or give a smaller one.',
  },
  BAD_TRAINING_MESSAGE: {
    exit: 1,
    summary: 'A party sent a training message that does not fit the job.',
    remedy: 'Check that all parties run the same version of Colonnade.',
  },
  CANCELLED: { exit: 1, summary: 'The run was cancelled.', remedy: 'Start it again when you want its result.' },
  INTERNAL: {
    exit: 1,
    summary: 'Colonnade met a fault of its own.',
    remedy: 'Please report it, with the command that you ran.',
  },
} satisfies ErrorEntries;
