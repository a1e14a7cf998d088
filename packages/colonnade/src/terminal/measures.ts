import type { Evaluations, Measures } from '@colonnade/protocol';
import { measureTitle, NO_MEASURES } from '@colonnade/protocol/figures';
import { table } from './table.ts';
import { count, figure } from './text.ts';

const MOST_CLASSES_SHOWN = 10;

/** One line for each measure, and one column for each titled set of them that is there. */
export function measuresTable(columns: Record<string, Measures | undefined>): string {
  const present = Object.entries(columns).flatMap(([title, measures = {}]) =>
    Object.keys(measures).length > 0 ? [{ title, measures }] : [],
  );
  if (present.length === 0) return NO_MEASURES;
  const names = new Set(present.flatMap(({ measures }) => Object.keys(measures)));
  const line = (name: string) => present.map(({ measures }) => (name in measures ? figure(measures[name]) : '-'));
  return table([
    ['', ...present.map(({ title }) => title)],
    ...[...names].map((name) => [measureTitle(name), ...line(name)]),
  ]);
}

/** The confusion table of the test rows, or else of the training rows. There is none for many classes, or for a number. */
export function confusionSections({ train, test }: Evaluations): string[] {
  const { confusion } = test ?? train;
  if (!confusion || confusion.classes.length > MOST_CLASSES_SHOWN) return [];
  const { classes, counts } = confusion;
  const rows = counts.map((predicted, actual) => [classes[actual], ...predicted.map(count)]);
  return [
    `Predictions on the ${test ? 'test' : 'training'} rows\n${table([['actual \\ predicted', ...classes], ...rows])}`,
  ];
}
