import type { JobSpec } from '@colonnade/protocol';
import { checkbox, field, input, numberIn, select, textIn } from '../app/form.ts';
import { type Attributes, h, type View } from '../markup/view.ts';
import { folded } from '../parts/layout.ts';
import { settingTitle } from '../review/settings.ts';

/** A title for every value of a setting, so that a new value cannot be forgotten here. */
type Titles<Name extends keyof JobSpec> = Record<NonNullable<JobSpec[Name]> & string, string> & { ''?: string };

const CHOICES = {
  labels: {
    '': 'Automatic',
    shared: 'Shared: every party has them',
    private: 'Private: one party has them',
    sealed: 'Sealed: the scores are hidden too',
  } satisfies Titles<'labels'>,
  loss: {
    '': 'Automatic',
    logistic: 'Logistic: yes or no',
    softmax: 'Softmax: several classes',
    squared: 'Squared: an amount',
    poisson: 'Poisson: a count',
    'smoothed-hinge': 'Smoothed hinge: yes or no',
  } satisfies Titles<'loss'>,
  algorithm: {
    '': 'Automatic',
    'asysqn-svrg': 'asysqn-svrg',
    'asysqn-saga': 'asysqn-saga',
    'asysqn-sgd': 'asysqn-sgd',
    lbfgs: 'lbfgs: the fewest rounds',
    'asy-svrg': 'asy-svrg: a baseline',
    'asy-saga': 'asy-saga: a baseline',
    'asy-sgd': 'asy-sgd: a baseline',
  } satisfies Titles<'algorithm'>,
  aggregation: { trees: 'Two trees', pairwise: 'Pairwise masks' } satisfies Titles<'aggregation'>,
  classWeight: { '': 'None', balanced: 'Balanced' } satisfies Titles<'classWeight'>,
  search: { '': 'Automatic', on: 'On', off: 'Off' },
};

const AUTOMATIC = { min: 1, placeholder: 'Automatic' };

/** A blank field leaves the choice to the service. */
const NUMBERS = {
  holdout: { min: 0, max: 0.99, step: 'any', value: 0.2 },
  l2: { min: 0, step: 'any', placeholder: '0.0001' },
  l1: { min: 0, step: 'any', placeholder: '0' },
  minSupport: AUTOMATIC,
  tol: { min: 0, step: 'any', placeholder: '0.000001' },
  maxEpochs: AUTOMATIC,
  seed: { min: 0, placeholder: '0' },
  step: { min: 0, step: 'any', placeholder: 'Automatic' },
  batch: AUTOMATIC,
} satisfies Partial<Record<keyof JobSpec, Attributes>>;

const choice = (name: keyof typeof CHOICES, hint?: string) =>
  field(settingTitle(name), select({ name }, CHOICES[name]), hint);

const number = (name: keyof typeof NUMBERS, hint?: string) =>
  field(settingTitle(name), input(name, { type: 'number', ...NUMBERS[name] }), hint);

export function settingsFields(): View {
  return [
    h(
      'div',
      { class: 'fields' },
      choice('labels', 'Who has the outcome to predict.'),
      choice('loss', 'What kind of outcome it is.'),
      number('holdout', 'Of the rows, to test the model on.'),
    ),
    folded(
      'More settings',
      h(
        'div',
        { class: 'fields' },
        [number('l2'), number('l1'), choice('classWeight'), number('minSupport')],
        [choice('algorithm'), choice('aggregation'), number('tol'), number('maxEpochs'), number('seed')],
        [number('step'), number('batch'), choice('search')],
        checkbox('Fit an intercept', { name: 'intercept', checked: true }),
        checkbox('Standardize numeric columns', { name: 'standardize', checked: true }),
        checkbox('Wait for all parties at each update', { name: 'synchronous' }),
      ),
    ),
  ];
}

export function settingsIn(fields: FormData): Record<string, unknown> {
  return {
    ...Object.fromEntries(Object.keys(CHOICES).map((name) => [name, textIn(fields, name)])),
    ...Object.fromEntries(Object.keys(NUMBERS).map((name) => [name, numberIn(fields, name)])),
    holdout: numberIn(fields, 'holdout') || undefined,
    search: textIn(fields, 'search') && fields.get('search') === 'on',
    synchronous: fields.has('synchronous'),
    intercept: fields.has('intercept'),
    standardize: fields.has('standardize'),
  };
}
