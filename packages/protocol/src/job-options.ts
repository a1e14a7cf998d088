// The schema, flag, form field and report line of each option follow from its entry here.
// There is no zod in this file, so that --help and the browser can use it.
import { LABEL_MODES, type LabelMode } from './label-modes.ts';
import { FEDERATED_LOSSES, type FederatedLoss, lossOf } from './losses/index.ts';

interface Declared {
  /** In a form or a report, where the option's name does not explain itself. */
  title?: string;
  help: string;
  /** Where --help lists it. All but `federation` are options of `fit` too. */
  group: 'model' | 'federation' | 'tuning';
  /** What happens where it is left out and has no default. */
  automatic?: string;
  /** Puts it at the top of the form, with this note. */
  hint?: string;
}

export interface NumberOption extends Declared {
  type: 'number' | 'integer';
  /** What --help calls its value. */
  value: string;
  min?: number;
  above?: number;
  below?: number;
  default?: number;
  /** What the form is filled in with. There, 0 leaves the option out. */
  proposed?: number;
}

export type JobOption =
  | NumberOption
  | (Declared & { type: 'switch'; default?: boolean })
  | (Declared & { type: 'choice'; value: string; choices: Record<string, string>; default?: string });

/** Mini-batches would give sealed labels away. */
const ON_BATCHES: readonly LabelMode[] = ['shared', 'private'];

/** packages/party/src/training/algorithms has the code of each. */
export const ALGORITHMS = {
  'asysqn-svrg': { note: '', labelModes: ON_BATCHES },
  'asysqn-saga': { note: '', labelModes: ON_BATCHES },
  'asysqn-sgd': { note: '', labelModes: ON_BATCHES },
  lbfgs: { note: 'the fewest rounds', labelModes: [...ON_BATCHES, 'sealed'] },
  'asy-svrg': { note: 'a baseline', labelModes: ON_BATCHES },
  'asy-saga': { note: 'a baseline', labelModes: ON_BATCHES },
  'asy-sgd': { note: 'a baseline', labelModes: ON_BATCHES },
} satisfies Record<string, { note: string; labelModes: readonly LabelMode[] }>;
export type Algorithm = keyof typeof ALGORITHMS;

const titled = <Name extends string>(names: Name[], noteOf: (name: Name) => string) =>
  Object.fromEntries(names.map((name) => [name, [name, noteOf(name)].filter(Boolean).join(': ')])) as Record<
    Name,
    string
  >;

/** Stored checkpoints depend on the order of these, so a new one goes last. */
export const JOB_OPTIONS = {
  algorithm: {
    type: 'choice',
    value: 'name',
    group: 'federation',
    choices: titled(Object.keys(ALGORITHMS) as Algorithm[], (name) => ALGORITHMS[name].note),
    help: 'the optimiser',
    automatic: 'lbfgs under sealed labels, else asysqn-svrg',
  },
  synchronous: { type: 'switch', default: false, group: 'federation', help: 'wait for all parties at each update' },
  search: {
    type: 'switch',
    group: 'federation',
    title: 'Checkpoint search',
    help: 'search over recent steps at each checkpoint',
    automatic: 'on, but for asy-*',
  },
  labels: {
    type: 'choice',
    value: 'mode',
    group: 'federation',
    title: 'Label mode',
    choices: LABEL_MODES,
    help: 'how the labels are held',
    automatic: 'shared if every party has the label, else private',
    hint: 'Who has the outcome to predict.',
  },
  aggregation: {
    type: 'choice',
    value: 'name',
    default: 'trees',
    group: 'federation',
    choices: { trees: 'Two trees', pairwise: 'Pairwise masks' },
    help: 'the method of secure aggregation',
  },
  loss: {
    type: 'choice',
    value: 'name',
    group: 'model',
    choices: titled<FederatedLoss>(FEDERATED_LOSSES, (name) => lossOf(name).predicts),
    help: 'the loss',
    automatic: 'by the labels',
    hint: 'What kind of outcome it is.',
  },
  l2: {
    type: 'number',
    value: 'x',
    min: 0,
    default: 1e-4,
    group: 'model',
    title: 'Ridge penalty (l2)',
    help: 'the ridge penalty',
  },
  l1: {
    type: 'number',
    value: 'x',
    min: 0,
    default: 0,
    group: 'model',
    title: 'Lasso penalty (l1)',
    help: 'the lasso penalty',
  },
  intercept: { type: 'switch', default: true, group: 'model', help: 'fit an intercept' },
  standardize: { type: 'switch', default: true, group: 'model', help: 'standardize numeric columns' },
  classWeight: {
    type: 'choice',
    value: 'balanced',
    group: 'model',
    choices: { balanced: 'Balanced' },
    help: 'give each class the same total weight',
  },
  minSupport: {
    type: 'integer',
    value: 'rows',
    min: 1,
    group: 'model',
    title: 'Minimum support',
    help: 'pool rarer text values, and drop columns that vary in fewer rows',
    automatic: '1, or 10 where labels are kept from partners',
  },
  holdout: {
    type: 'number',
    value: 'fraction',
    above: 0,
    below: 1,
    proposed: 0.2,
    group: 'model',
    title: 'Share held out',
    help: 'the share of rows to evaluate on, kept out of training',
    hint: 'Of the rows, to test the model on.',
  },
  tol: {
    type: 'number',
    value: 'x',
    above: 0,
    default: 1e-6,
    group: 'tuning',
    title: 'Tolerance',
    help: 'how near the optimum to stop',
  },
  maxEpochs: {
    type: 'integer',
    value: 'n',
    min: 1,
    group: 'tuning',
    title: 'Most epochs',
    help: 'stop after this many epochs',
  },
  seed: {
    type: 'integer',
    value: 'n',
    min: 0,
    default: 0,
    group: 'tuning',
    help: 'for shuffles and batches, never for keys or masks',
  },
  step: { type: 'number', value: 'x', above: 0, group: 'tuning', help: 'the step size' },
  batch: { type: 'integer', value: 'rows', min: 1, group: 'tuning', help: 'the rows in one step' },
} as const satisfies Record<string, JobOption>;

type Options = typeof JOB_OPTIONS;
export type OptionName = keyof Options;
export type OptionValue<Name extends OptionName> = Options[Name] extends { choices: infer Choices }
  ? keyof Choices
  : Options[Name]['type'] extends 'switch'
    ? boolean
    : number;

export const jobOptions = Object.entries(JOB_OPTIONS) as [OptionName, JobOption][];

/** The options that mean the same in `fit`, which has more losses. */
export type FitOptionName = {
  [Name in OptionName]: Options[Name]['group'] extends 'federation' ? never : Name;
}[Exclude<OptionName, 'loss'>];
export const FIT_OPTIONS = jobOptions.flatMap(([name, { group }]) =>
  group === 'federation' || name === 'loss' ? [] : name,
) as FitOptionName[];

export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
