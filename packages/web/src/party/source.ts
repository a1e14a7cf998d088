import type { DataCheck, ModelSource } from '@colonnade/protocol/api';
import { addressOf } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { card, code, facts, folded, pill, warningsNotice } from '../parts/layout.ts';
import { table } from '../parts/table.ts';

/** Where a model finds this party's rows, and how far they have drifted. */
export function sourceCard({ source, check, recent, warnings }: ModelSource, aliases: string[] = []): View {
  const from =
    'dataset' in source
      ? h('a', { href: addressOf('datasets', source.dataset) }, source.dataset)
      : [`The database ${source.connection}: `, code(source.query)];
  const [stored, asked] = [check, recent].map((rows) => new Map(rows?.columns.map((one) => [one.column, one])));
  const worst = (name: string) => Math.max(stored.get(name)?.psi ?? 0, asked.get(name)?.psi ?? 0);
  const names = [...new Set([...stored.keys(), ...asked.keys()])].sort((a, b) => worst(b) - worst(a));
  const driftView = (drift?: DataCheck['columns'][number]) =>
    drift && [drift.psi.toFixed(4), drift.shifted && [' ', pill('Shifted', 'warn')]];
  const drifts = table('records', 'Drift', names, [
    { title: 'Column, most shifted first', cell: (name) => name },
    stored.size > 0 && { title: 'Stability index of the dataset', cell: (name) => driftView(stored.get(name)) },
    asked.size > 0 && { title: 'Stability index of recent rows', cell: (name) => driftView(asked.get(name)) },
  ]);
  return card(
    'Scoring',
    warningsNotice(warnings),
    facts({ 'Rows come from': from, Aliases: aliases.join(', ') || undefined }),
    names.length > 0 && folded('Drift since training', drifts),
  );
}
