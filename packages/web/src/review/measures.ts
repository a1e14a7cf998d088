import type { Measures, Summary } from '@colonnade/protocol';
import {
  capitalised,
  figure,
  gainText,
  headlineOf,
  intervalText,
  measureTitle,
  NO_MEASURES,
  signed,
} from '@colonnade/protocol/figures';
import { flippedMeasuresText } from '@colonnade/protocol/flips';
import { h, type View } from '../markup/view.ts';
import { note, type Stat } from '../parts/layout.ts';
import { type Column, table } from '../parts/table.ts';

type Measured = Pick<Summary, 'metrics' | 'alone' | 'gain' | 'psi' | 'labelEpsilon'>;

const LOWER_IS_BETTER = new Set(['logLoss', 'deviance', 'rmse', 'mae']);

/** The measure that sums up the result, with its gain over training alone. */
export function headlineStat(measured: Measured, lead?: string): Stat | undefined {
  const headline = headlineOf(measured);
  if (!headline) return undefined;
  const { title, value, alone, gain } = headline;
  return {
    title,
    value: figure(value),
    detail: alone !== undefined && [change(value - alone, '', gain), ` over ${lead} alone`],
  };
}

/** It is coloured as better or worse, unless its interval leaves that open. */
function change(difference: number, measure = '', interval?: { low: number; high: number }): View {
  const isOpen = difference === 0 || (interval && interval.low <= 0 && interval.high >= 0);
  const better = LOWER_IS_BETTER.has(measure) ? difference < 0 : difference > 0;
  return h('span', { class: isOpen ? undefined : better ? 'better' : 'worse' }, signed(difference));
}

export function measuresTable(measured: Measured, lead?: string): View {
  const { metrics, alone, gain: intervals, psi, labelEpsilon } = measured;
  const headline = headlineOf(measured);
  const hasTraining = Object.keys(metrics.train).length > 0;
  if (!hasTraining && !metrics.test) return note(NO_MEASURES);
  const rows = metrics.test ? 'test' : 'train';
  const [joint, own] = [metrics.test ?? metrics.train, alone?.[rows]];
  const column = (title: string, measures: Measures): Column<string> => ({
    title,
    kind: 'number',
    cell: (name) => (name in measures ? figure(measures[name]) : '–'),
  });
  const gain = own && {
    title: 'Gain',
    kind: 'number' as const,
    cell: (name: string) =>
      name in joint && name in own ? change(joint[name] - own[name], name, intervals?.[name]) : '–',
  };
  return [
    table(intervals ? 'figures crowded' : 'figures', 'Measures', Object.keys({ ...metrics.train, ...joint }), [
      { title: 'Measure', cell: (name) => capitalised(measureTitle(name)) },
      column(metrics.test ? 'Test' : 'Training', joint),
      own && column(`${lead} alone`, own),
      gain,
      intervals && {
        title: '95% interval',
        kind: 'number',
        cell: (name) => (name in intervals ? h('span', { class: 'interval' }, intervalText(intervals[name])) : '–'),
      },
      metrics.test && hasTraining && column('Training', metrics.train),
    ]),
    note(
      own &&
        `“${lead} alone” is the same kind of model, trained on that party's columns only and measured on the same rows. `,
      metrics.test
        ? 'The test rows were kept out of training.'
        : 'Training rows flatter a model: hold some rows out for a fair test.',
    ),
    'auc' in joint &&
      note(
        'Accuracy, precision, recall and F1 count a row as positive if its score is above 0. AUC and KS need no cut-off.',
      ),
    headline?.gain && note(`${headline.title}: ${gainText(headline.gain)}`),
    psi !== undefined &&
      note(`The score's population stability index, from the training to the test rows, is ${psi.toFixed(4)}.`),
    labelEpsilon !== undefined && note(flippedMeasuresText(labelEpsilon)),
  ];
}
