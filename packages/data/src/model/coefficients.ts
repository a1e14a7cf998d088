import type { Coefficient } from '@colonnade/protocol/api';
import { hasManyClasses } from '@colonnade/protocol/losses';
import { featureNames, widthOf } from '../encoding/encoding.ts';
import { csvChunks } from './csv.ts';
import type { Model } from './model.ts';

/**
 * For each output: the intercept, then each feature. In original units the intercept also undoes the centring, so a
 * part of a joint model can have one though it holds no intercept, and the parts' intercepts add up.
 */
export function coefficients({ encoding, weights, intercepts, loss, label }: Model): Coefficient[] {
  // A column of that name is set in backticks, so that nothing takes it for the intercept.
  const names = featureNames(encoding).map((name) => (name === '(intercept)' ? '`(intercept)`' : name));
  const scalings = (encoding.kind === 'named' ? encoding.columns : []).flatMap((column) =>
    Array.from({ length: widthOf(column) }, () => (column.kind === 'text' ? undefined : column)),
  );
  return weights.flatMap((own, output) => {
    const whose = hasManyClasses(loss) && { class: label?.classes?.[output] ?? String(output + 1) };
    const rows = own.map((standardized, k) => {
      return { feature: names[k], ...whose, standardized, original: standardized / (scalings[k]?.scale ?? 1) };
    });
    const shift = rows.reduce((sum, row, k) => sum + row.original * (scalings[k]?.centre ?? 0), 0);
    const standardized = intercepts?.[output] ?? 0;
    if (!intercepts && shift === 0) return rows;
    return [{ feature: '(intercept)', ...whose, standardized, original: standardized - shift }, ...rows];
  });
}

export function coefficientsCsv(model: Model): Iterable<string> {
  const rows = coefficients(model);
  const header = (['feature', 'class', 'standardized', 'original'] as const).filter(
    (key) => key !== 'class' || hasManyClasses(model.loss),
  );
  return csvChunks(header, rows.length, (row) => header.map((key) => rows[row][key] ?? ''));
}
