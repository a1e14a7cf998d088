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
  UNTRUSTED_PARTNER: {
    exit: 2,
    http: 409,
    summary: 'The party does not trust the card of one of its partners.',
    remedy: "Give it the partner's card with `colonnade party trust`, then try again or resume the job.",
  },
  UNKNOWN_PARTNER: {
    exit: 2,
    http: 404,
    summary: 'The party has no partner of that name.',
    remedy: 'List the partners to find its name.',
  },
  CARD_CONFLICT: {
    exit: 2,
    http: 409,
    summary: 'Another key is already trusted under that name.',
    remedy: 'Confirm the new fingerprint with the partner, then distrust the old card and trust the new one.',
  },
  UNKNOWN_DATASET: {
    exit: 2,
    http: 404,
    summary: 'The party has no dataset of that name.',
    remedy: 'Check the name, or add the dataset and then resume the job.',
  },
  TERMS_DIFFER: {
    exit: 2,
    http: 409,
    summary: 'The job is not on the terms that the approval is for.',
    remedy: 'Look at the job again, and approve it if you still agree.',
  },
  NOT_LABEL_HOLDER: {
    exit: 2,
    http: 403,
    summary: "Only the model's label holder may ask for predictions.",
    remedy: "Send the request to that party's API.",
  },
  SESSION_ENDED: {
    exit: 1,
    http: 503,
    summary: 'A party ended the scoring session, as it does when its dataset or its model changes.',
    remedy: 'Send the request again.',
  },
  SCORING_TIMEOUT: {
    exit: 1,
    http: 504,
    summary: 'The parties did not answer the request for predictions in time.',
    remedy: 'Try again: a large dataset takes a while to load. If it repeats, check the parties.',
  },
} satisfies ErrorEntries;
