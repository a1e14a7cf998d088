import type { Evaluation, Measures } from '@colonnade/protocol';
import { measureTitle } from '@colonnade/protocol/figures';
import { table } from './table.ts';
import { count, figure } from './text.ts';

/** One line for each measure, and one column for each titled set of them that is there. */
export function measuresTable(columns: Record<string, Measures | undefined>): string {
  const present = Object.entries(columns).flatMap(([title, measures]) => (measures ? [{ title, measures }] : []));
  const names = new Set(present.flatMap(({ measures }) => Object.keys(measures)));
  const line = (name: string) => present.map(({ measures }) => (name in measures ? figure(measures[name]) : '-'));
  return table([
    ['', ...present.map(({ title }) => title)],
    ...[...names].map((name) => [measureTitle(name), ...line(name)]),
  ]);
}

export function confusionTable({ classes, counts }: NonNullable<Evaluation['confusion']>): string {
  return table([
    ['actual \\ predicted', ...classes],
    ...counts.map((predicted, actual) => [classes[actual], ...predicted.map(count)]),
  ]);
}
