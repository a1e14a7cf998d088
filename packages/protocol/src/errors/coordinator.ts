import type { ErrorEntries } from './entry.ts';

export const coordinatorErrors = {
  PROTOCOL_VERSION: {
    exit: 1,
    summary: 'The party and the coordinator speak different versions of the protocol.',
    remedy: 'Run the same release of Colonnade on both.',
  },
  BAD_EVENT: {
    exit: 1,
    summary: 'A control event was malformed or out of turn.',
    remedy: 'Check that the coordinator and all parties run the same release.',
  },
  NEWER_ERROR: {
    exit: 1,
    summary: 'Another release reported an error that this one does not know.',
    remedy: 'Upgrade Colonnade, or look the code up in the newer manual.',
  },
  NOT_ADMITTED: {
    exit: 1,
    summary: 'The party did not prove an identity key that the coordinator has admitted under its name.',
    remedy: "Start the party from its original folder, or ask the coordinator's operator for a new invitation.",
  },
  INVITATION_REFUSED: {
    exit: 2,
    summary: 'The invitation is unknown, already used or expired.',
    remedy: "Ask the coordinator's operator for a new one, and give it to `colonnade party rejoin`.",
  },
  PARTY_REVOKED: {
    exit: 1,
    http: 409,
    summary: "The coordinator's operator revoked the party.",
    remedy: 'Leave the party out, or have the operator invite it again.',
  },
  PARTY_REPLACED: {
    exit: 1,
    http: 503,
    summary: 'The party connected again, which ended its earlier connection.',
    remedy: "If this repeats, check that only one process runs with the party's keys.",
  },
  PARTY_LOST: {
    exit: 1,
    http: 503,
    summary: 'The party is not connected: its process ended or its link was cut.',
    remedy: 'Start the party again, or mend its network.',
  },
  PARTY_SILENT: {
    exit: 1,
    http: 503,
    summary: 'The party stopped answering: its process is frozen or its link drops traffic.',
    remedy: "Check the party's machine and network.",
  },
  PARTY_STOPPED: { exit: 1, http: 503, summary: 'The party was shut down.', remedy: 'Start the party again.' },
  SLOW_RECEIVER: {
    exit: 1,
    http: 503,
    summary: 'The party stopped taking what the others sent it.',
    remedy: "Check the party's machine and network.",
  },
  FLOODING: {
    exit: 1,
    summary: 'The party sent more than its window of bytes, or more events than the limit.',
    remedy: 'Check that the party runs an unaltered release.',
  },
  JOB_REJECTED: {
    exit: 1,
    summary: 'The party rejected the job.',
    remedy: 'Ask that party what it would agree to, and submit a new job.',
  },
  APPROVAL_TIMEOUT: {
    exit: 1,
    summary: 'The party did not approve the job in time.',
    remedy: 'Resume the job, and ask that party to approve it.',
  },
  RESUME_TIMEOUT: {
    exit: 1,
    summary: 'The party did not come back in time.',
    remedy: 'Once it is connected, resume the job: it goes on from its last checkpoint.',
  },
  TOO_MANY_INTERRUPTIONS: {
    exit: 1,
    summary: 'The job was interrupted again and again without reaching a new checkpoint.',
    remedy: "Look for the cause in that party's log, such as too little memory, then resume the job.",
  },
  JOB_CANCELLED: {
    exit: 1,
    summary: 'The job was cancelled.',
    remedy: 'Resume it to go on from its last checkpoint.',
  },
  UNKNOWN_JOB: { exit: 2, http: 404, summary: 'There is no such job.', remedy: 'List the jobs to find its ID.' },
  WRONG_JOB_STATE: {
    exit: 2,
    http: 409,
    summary: "The job's state does not allow that.",
    remedy: 'Look at the job again, or submit a new one.',
  },
  UNKNOWN_PARTY: {
    exit: 2,
    http: 404,
    summary: 'The coordinator has not invited that party.',
    remedy: 'Check the name against the list of parties, or invite it.',
  },
  IDEMPOTENCY_CONFLICT: {
    exit: 2,
    http: 422,
    summary: 'That Idempotency-Key was used for a different job.',
    remedy: 'Use a new key for each job, and the same one only to retry it.',
  },
} satisfies ErrorEntries;
