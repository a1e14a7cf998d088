import type { ErrorEntries } from './entry.ts';

export const partyErrors = {
  COORDINATOR_LOST: {
    exit: 1,
    http: 503,
    summary: 'The coordinator stopped, or the link to it was cut.',
    remedy: 'Start the coordinator again, or mend the network. Jobs then go on by themselves.',
  },
  COORDINATOR_SILENT: {
    exit: 1,
    http: 503,
    summary: 'The coordinator stopped answering: its process is frozen or the link drops traffic.',
    remedy: "Check the coordinator's machine and the network. Jobs then go on by themselves.",
  },
  UNKNOWN_MODEL: {
    exit: 2,
    http: 404,
    summary: 'There is no such model.',
    remedy: 'List the models; a model has the ID of the job that trained it. If a party deleted its part, train again.',
  },
} satisfies ErrorEntries;
