import { badInput, failure } from './entry.ts';

export const partyErrors = {
  COORDINATOR_LOST: failure(
    'The coordinator stopped, or the link to it was cut.',
    'Start the coordinator again, or mend the network. Jobs then go on by themselves.',
    503,
  ),
  COORDINATOR_SILENT: failure(
    'The coordinator stopped answering: its process is frozen or the link drops traffic.',
    "Check the coordinator's machine and the network. Jobs then go on by themselves.",
    503,
  ),
  WORKER_LOST: failure(
    "One of a party's workers stopped, or the link to it was cut.",
    'Start that worker again. A job of the services then goes on by itself.',
    503,
  ),
  WORKERS_MISSING: failure(
    "Not all of a dataset's workers joined their party in time.",
    'Start them, and resume the job or ask again. The party waits for workerWaitSeconds.',
    503,
  ),
  WORKER_REFUSED: failure(
    'The party has no more use for this worker.',
    "Start all of a dataset's workers with the same files and options, and each with a rank of its own.",
  ),
  UNKNOWN_MODEL: badInput(
    'There is no such model.',
    'List the models; a model has the ID of the job that trained it. If a party deleted its part, train again.',
    404,
  ),
  UNKNOWN_ALIAS: badInput('The party has no alias of that name.', 'List the aliases to find its name.', 404),
  MODEL_IN_USE: badInput('An alias stands for the model.', 'Move or delete the alias first.', 409),
  DATASET_CHANGED: badInput(
    'The dataset was replaced while its rows were being edited, and the edit was not made.',
    'Send it again.',
    409,
  ),
  UNKNOWN_PREDICTIONS: badInput(
    'The party keeps no predictions for that job.',
    'Ask the label holder, about a job of kind predict that has succeeded. If its file or its dataset was deleted, submit a new one.',
    404,
  ),
  UNKNOWN_IDS: badInput(
    'The party keeps no common IDs for that job.',
    'Name a job of kind align that has succeeded. If its IDs or its dataset were deleted, submit a new one.',
    404,
  ),
  UNTRUSTED_PARTNER: badInput(
    'The party does not trust the card of one of its partners.',
    "Give it the partner's card with `colonnade party trust`, then try again or resume the job.",
    409,
  ),
  UNKNOWN_PARTNER: badInput('The party has no partner of that name.', 'List the partners to find its name.', 404),
  CARD_CONFLICT: badInput(
    'Another key is already trusted under that name.',
    'Confirm the new fingerprint with the partner, then take the new card with `colonnade party trust --replace`.',
    409,
  ),
  UNKNOWN_DATASET: badInput(
    'The party has no dataset of that name.',
    'Check the name, or add the dataset and then resume the job.',
    404,
  ),
  TERMS_DIFFER: badInput(
    'The job is not on the terms that the approval is for.',
    'Look at the job again, and approve it if you still agree.',
    409,
  ),
  NOT_LABEL_HOLDER: badInput(
    "Only the model's label holder may ask for predictions.",
    "Send the request to that party's API.",
    403,
  ),
  SESSION_ENDED: failure(
    'A party ended the scoring session, as it does when it has too many open.',
    'Send the request again.',
    503,
  ),
  SCORING_TIMEOUT: failure(
    'The parties did not answer the request for predictions in time.',
    'Try again: a large dataset takes a while to load. If it repeats, check the parties.',
    504,
  ),
};
