// The schema, flag, form field, line of text and check of each condition follow from its entry here.
// There is no zod in this file, so that --help and the browser can use it.
import { ColonnadeError } from './errors/index.ts';
import { count, counted, listed } from './figures.ts';
import { JOB_OPTIONS, type NumberOption } from './job-options.ts';
import type { JobSpec } from './job-spec.ts';

/** What is known of a job so far. Each stage checks what it has just learnt. */
interface JobFacts {
  kind?: JobSpec['kind'];
  loss?: string;
  aggregation?: string;
  alignment?: string;
  /** Infinite where the job sets no limit. */
  epochs?: number;
  /** Whether a penalty is `auto`. */
  tunes?: boolean;
  /** The other jobs that were approved on the dataset today. */
  jobsToday?: number;
  /** By partner. */
  partnerRows?: Record<string, number>;
  partnerFeatures?: Record<string, number>;
}

type Kind =
  | NumberOption
  | { type: 'switch' | 'name'; help: string; automatic?: string }
  | { type: 'list'; help: string; choices: Record<string, string> };

export type Condition = Kind & {
  title: string;
  /** Puts it at the top of the form, with this note. */
  hint?: string;
  /** The kinds of job that it bears on, beside training. */
  also?: readonly JobSpec['kind'][];
  /** Its value in words. */
  text(value: never): string;
  /** How a job breaks it, if the facts show that it does. The others are applied where they bite. */
  breach?(value: never, facts: JobFacts): string | undefined;
};

const oneOf = (fact: 'loss' | 'aggregation') => ({
  text: (allowed: string[]) => `${listed(allowed, 'or')} ${fact}`,
  breach: (allowed: string[], { [fact]: found }: JobFacts) =>
    found && !allowed.includes(found) ? `Its ${fact} is ${found}, not ${listed(allowed, 'or')}.` : undefined,
});

const atEachPartner = (fact: 'partnerRows' | 'partnerFeatures', noun: string) => ({
  text: (most: number) => `at most ${counted(most, noun)} at a partner`,
  breach(most: number, facts: JobFacts) {
    const over = Object.entries(facts[fact] ?? {}).find(([, size]) => size > most);
    return over && `Partner ${over[0]} has ${counted(over[1], noun)}, and may have ${count(most)}.`;
  },
});

// A stored approval is compared as text with its rule's, so add conditions at the end and give them no default.

/** What a party can attach to its yes, by hand or in a standing rule. */
export const CONDITIONS = {
  minRows: {
    type: 'integer',
    min: 1,
    default: 1,
    proposed: 1000,
    also: ['align'],
    title: 'Fewest shared rows',
    help: 'fail the job if fewer rows are in common, or are left to train on',
    hint: 'With fewer, the job stops once the IDs are matched. A model of few people says much about each.',
    text: (rows: number) => `at least ${counted(rows, 'row')}`,
  },
  predictionsPerDay: {
    type: 'integer',
    min: 0,
    default: 100_000,
    also: ['predict'],
    title: 'Predictions a day',
    help: 'how many IDs the label holder may have scored on this dataset in one UTC day',
    hint: 'How many IDs a partner may later have scored with your part of the model. 0 allows none.',
    text: (ids: number) => `${counted(ids, 'prediction')} a day`,
  },
  labelHolder: {
    type: 'name',
    title: 'Label holder',
    help: 'the party that must hold the labels, unless they are shared',
    automatic: 'the one shown',
    text: (name: string) => `labels at ${name}`,
  },
  scoreStep: {
    type: 'number',
    above: 0,
    also: ['predict'],
    title: 'Round your scores to',
    help: "round this party's part of every prediction to a multiple of this",
    hint: 'A step, such as 0.25, for your part of every prediction. A coarser one shows less of your columns.',
    text: (step: number) => `own scores rounded to ${step}`,
  },
  losses: {
    type: 'list',
    choices: JOB_OPTIONS.loss.choices,
    title: 'Only these losses',
    help: 'the losses that the job may use',
    ...oneOf('loss'),
  },
  aggregations: {
    type: 'list',
    choices: JOB_OPTIONS.aggregation.choices,
    also: ['predict'],
    title: 'Only this aggregation',
    help: 'the methods of secure aggregation that the job may use',
    ...oneOf('aggregation'),
  },
  maxPartnerRows: {
    type: 'integer',
    min: 1,
    also: ['align', 'predict'],
    title: 'Most rows at a partner',
    help: 'fail the job before IDs are matched if a partner brings more rows',
    ...atEachPartner('partnerRows', 'row'),
  },
  maxPartnerFeatures: {
    type: 'integer',
    min: 0,
    title: 'Most features at a partner',
    help: 'fail the job before training if a partner has more features',
    ...atEachPartner('partnerFeatures', 'feature'),
  },
  maxEpochs: {
    type: 'integer',
    min: 1,
    title: 'Most epochs',
    help: 'the job must set its own maxEpochs, to at most this',
    text: (most: number) => `at most ${counted(most, 'epoch')}`,
    breach(most: number, { epochs = 0, tunes }: JobFacts) {
      if (tunes) return 'It has a penalty of auto, which trains many times over.';
      return epochs > most ? `It does not set maxEpochs to ${count(most)} or fewer.` : undefined;
    },
  },
  jobsPerDay: {
    type: 'integer',
    min: 1,
    also: ['align', 'predict'],
    title: 'Jobs a day',
    help: 'how many jobs may be approved on this dataset in one UTC day, this one included',
    text: (most: number) => `at most ${counted(most, 'job')} a day`,
    breach: (most: number, { jobsToday = 0 }: JobFacts) =>
      jobsToday < most ? undefined : `The dataset has had its ${counted(most, 'job')} for today.`,
  },
  allowRareClasses: {
    type: 'switch',
    title: 'Allow a class with very few rows',
    help: 'as label holder, train even if a class has fewer than minSupport rows',
    text: () => 'rare classes allowed',
  },
  refuseExposedLabels: {
    type: 'switch',
    title: "Stop if partners' columns could determine your labels",
    help: "as label holder, fail the job if the partners' columns could determine the labels",
    text: () => 'exposed labels refused',
  },
  refuseNearRows: {
    type: 'switch',
    title: 'Stop if an earlier job had nearly the same rows',
    help: 'as label holder, fail the job if an earlier one had nearly the same rows',
    text: () => 'nearly the same rows refused',
  },
  requireEcdh: {
    type: 'switch',
    also: ['align', 'predict'],
    title: 'Match IDs only by Diffie–Hellman',
    help: 'match IDs by Diffie–Hellman, however many there are, and never by oblivious transfer',
    text: () => 'IDs matched by Diffie–Hellman',
    breach: (_: boolean, { alignment }: JobFacts) =>
      alignment === 'ot' ? 'Its alignment is ot, not ecdh or auto.' : undefined,
  },
} as const satisfies Record<string, Condition>;

export type ConditionName = keyof typeof CONDITIONS;
type Values = Partial<Record<ConditionName, unknown>>;

export const allConditions = Object.entries(CONDITIONS) as [ConditionName, Condition][];

export const conditionsOn = (kind: JobSpec['kind']): typeof allConditions =>
  allConditions.filter(([, { also }]) => kind === 'train' || also?.includes(kind));

/** The conditions among a rule's fields or a command's flags, in the table's order. */
export const conditionsIn = <Given extends Values>(given: Given) =>
  Object.fromEntries(
    allConditions.flatMap(([name]) => (given[name] === undefined ? [] : [[name, given[name]]])),
  ) as Pick<Given, ConditionName & keyof Given>;

const inForce = (values: Values, kind: JobSpec['kind'] = 'train') =>
  conditionsOn(kind).filter(([name]) => values[name] !== undefined && values[name] !== false);

export const conditionsText = (values: Values, kind?: JobSpec['kind']): string =>
  inForce(values, kind)
    .map(([name, { text }]) => text(values[name] as never))
    .join(', ');

/** Under shared labels, who holds them is no condition. */
export const grantText = (grant: Values & { labels: string[] }, kind?: JobSpec['kind']): string =>
  conditionsText(grant.labels.some((mode) => mode !== 'shared') ? grant : { ...grant, labelHolder: undefined }, kind);

/** A sentence for each condition that the job is known to break. */
export const breachesOf = (values: Values, facts: JobFacts): string[] =>
  inForce(values, facts.kind).flatMap(([name, { breach }]) => breach?.(values[name] as never, facts) ?? []);

export function checkConditions(values: Values, facts: JobFacts): void {
  const breaches = breachesOf(values, facts);
  if (breaches.length === 0) return;
  throw new ColonnadeError('CONDITION_NOT_MET', `The job breaks a condition of the approval. ${breaches.join(' ')}`);
}

/** What a job's spec shows before it starts. A loss that it leaves open is known once the labels are read. */
export function factsOf({ kind, loss, aggregation, alignment, maxEpochs, auto }: JobSpec): JobFacts {
  return {
    kind,
    loss,
    aggregation,
    alignment,
    epochs: maxEpochs ?? Number.POSITIVE_INFINITY,
    tunes: auto !== undefined,
  };
}
