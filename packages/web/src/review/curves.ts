import type { Evaluation, Evaluations } from '@colonnade/protocol';
import { count } from '@colonnade/protocol/figures';
import { type Point, plot, type Series } from '../charts/plot.ts';
import { h, type View } from '../markup/view.ts';
import { note } from '../parts/layout.ts';
import { table } from '../parts/table.ts';

const MOST_CLASSES = 12;

function seriesOf({ train, test }: Evaluations, pointsOf: (rows: Evaluation) => Point[] | undefined): Series[] {
  const both = [
    { name: 'Test', points: test && pointsOf(test) },
    { name: 'Training', points: pointsOf(train) },
  ];
  return both
    .flatMap(({ name, points }) => (points?.length ? [{ name, points }] : []))
    .map((series, place) => ({ ...series, role: place === 0 ? 'main' : 'second' }));
}

const guide = (name: string, ...points: Point[]): Series => ({ name, points, role: 'guide' });

export function rocPlot(evaluation: Evaluations): View {
  const series = seriesOf(evaluation, ({ roc }) => roc?.map((at) => [at.falsePositiveRate, at.truePositiveRate]));
  if (series.length === 0) return undefined;
  return plot({
    title: 'ROC',
    note: 'The nearer the top left corner, the better the scores tell the classes apart.',
    x: { title: 'False positive rate' },
    y: { title: 'True positive rate' },
    series: [...series, guide('Chance', [0, 0], [1, 1])],
  });
}

export function liftPlot(evaluation: Evaluations): View {
  const series = seriesOf(evaluation, ({ lift }) => lift?.map((tenth) => [100 * tenth.share, tenth.lift]));
  if (series.length === 0) return undefined;
  return plot({
    title: 'Lift',
    note: 'How common positives are in each tenth of the rows.',
    x: { title: 'Percent of rows, highest scores first' },
    y: { title: 'Times the overall rate' },
    series: [...series, guide('Chance', [0, 1], [100, 1])],
  });
}

export function calibrationPlot(evaluation: Evaluations): View {
  const series = seriesOf(evaluation, ({ calibration }) => calibration?.map((at) => [at.predicted, at.observed]));
  if (series.length === 0) return undefined;
  const values = series.flatMap(({ points }) => points.flat());
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return plot({
    title: 'Calibration',
    note: 'Each dot is a tenth of the rows. On the diagonal, predictions come true.',
    x: { title: 'Mean prediction' },
    y: { title: 'Mean outcome' },
    series: [...series, guide('Perfect', [least, least], [most, most])],
  });
}

export function confusionTable({ train, test }: Evaluations): View {
  const { confusion } = test ?? train;
  if (!confusion || confusion.classes.length > MOST_CLASSES) return undefined;
  const { classes, counts } = confusion;
  const title = `Predictions on the ${test ? 'test' : 'training'} rows`;
  const predicted = classes.map((name, column) => ({
    title: name,
    kind: 'number' as const,
    cell: (row: number[], actual: number) => h(actual === column ? 'strong' : 'span', {}, count(row[column])),
  }));
  return h(
    'div',
    {},
    h('h3', {}, title),
    table('figures', title, counts, [{ title: 'Actual \\ predicted', cell: (_, row) => classes[row] }, ...predicted]),
    note('The figures in bold count the rows that were predicted rightly.'),
  );
}
