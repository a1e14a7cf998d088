// What each role can work out from its recorded view, on the credit table. docs/privacy.md gives the method.
import { readFileSync } from 'node:fs';
import type { LabelMode } from '@colonnade/protocol';
import { parse } from 'csv-parse/sync';
import { recordViews } from '../../../party/src/kinds/testing/views.ts';
import { KNOWN_ROWS } from '../leaks/accuracy.ts';
import { meanOf } from '../leaks/algebra.ts';
import { type Accuracy, holds, Observer } from '../leaks/leaks.ts';
import { dataPath } from '../measure.ts';
import type { Result, Suite } from '../suite.ts';

const ROWS = 4000;
const LABEL = 'default.payment.next.month';
/** Each party's run of the table's 23 columns, with the label holder first. */
const TWO = { 'label holder': [8, 23], partner: [0, 8] };
const THREE = { 'label holder': [8, 17], partner: [0, 8], 'third party': [17, 23] };
const JOBS: [LabelMode, Record<string, number[]>][] = [
  ['shared', TWO],
  ['private', TWO],
  ['sealed', TWO],
  ['blind', TWO],
  ['sealed', THREE],
  ['blind', THREE],
];

const fixed = (value: number) => value.toFixed(3);
const mean = (values: number[]) => fixed(meanOf(Float64Array.from(values)));

function figuresOf(accuracies: Accuracy[]) {
  const [worst] = accuracies.toSorted((a, b) => b.view - b.bound - (a.view - a.bound));
  return {
    [`from ${KNOWN_ROWS} rows`]: mean(accuracies.map(({ alone }) => alone)),
    bound: mean(accuracies.map(({ bound }) => bound)),
    'from its view': mean(accuracies.map(({ view }) => view)),
    ...(accuracies.length > 1 && { 'worst column: bound, view': `${fixed(worst.bound)}, ${fixed(worst.view)}` }),
    'bound holds': holds(accuracies) ? 'yes' : 'NO',
  };
}

export default (async function* () {
  const table: Record<string, number>[] = parse(readFileSync(dataPath('tables/credit.csv')), {
    columns: true,
    cast: true,
    to: ROWS,
  });
  const names = Object.keys(table[0]).filter((name) => name !== 'ID' && name !== LABEL);
  const labels = table.map((row) => row[LABEL]);
  const [ofColumns, ofLabels, ofCurvature]: Result['rows'][] = [[], [], []];

  for (const [mode, cut] of JOBS) {
    const hasLabels = (party?: number) => party === 0 || (party !== undefined && mode === 'shared');
    const datasets = Object.values(cut).map((run, party) => {
      const label = hasLabels(party) ? LABEL : undefined;
      const own = [...names.slice(...run), ...(label ? [label] : [])];
      return {
        source: { columns: Object.fromEntries(own.map((name) => [name, table.map((row) => row[name])])) },
        label,
      };
    });
    // The trees would show the coordinator nothing but sealed frames.
    const recording = await recordViews(datasets, { labels: mode, aggregation: 'pairwise' });
    const roles = [...Object.keys(cut), 'coordinator'];
    for (const [place, view] of [...recording.parties, recording.coordinator].entries()) {
      const who = { parties: datasets.length, labels: mode, role: roles[place] };
      const observer = new Observer(recording, view, labels, hasLabels(view.party));
      const leak = observer.leak();
      ofColumns.push({ ...who, ...figuresOf(leak.columns) });
      if (leak.labels) ofLabels.push({ ...who, ...figuresOf([leak.labels]) });
      if (mode !== 'blind' || view === recording.coordinator) continue;
      const granted = observer.granted().map((view, j) => ({ ...leak.columns[j], view }));
      ofCurvature.push({ ...who, gradients: view.points.length, ...figuresOf(granted) });
    }
  }
  yield { title: "Mean R² of the other parties' columns", rows: ofColumns };
  yield { title: 'AUC of the labels', rows: ofLabels };
  yield {
    title: "Mean R² for a role that is also granted the cross-products and the others' weights",
    rows: ofCurvature,
  };
} satisfies Suite);
