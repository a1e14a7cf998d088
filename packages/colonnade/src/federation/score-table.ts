import { allRows, Encoder, type Encoding, type InputOptions, idsOf, readTable, type TableInput } from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol';
import type { Parts } from './model-parts.ts';

/** Scores one table that has every part's columns. Its owner has nothing to hide from themselves, so nothing is masked. */
export async function scoreTable(parts: Parts, data: TableInput, options: InputOptions) {
  const like = pooledEncoding(parts);
  const { id = parts[0].id } = options;
  const table = await readTable(data, { ...options, id }, { like, optional: options.id === undefined ? ['id'] : [] });
  const rows = allRows(table);
  const encoder = new Encoder(like, table);
  const weights = parts[0].weights.map((_, output) => parts.flatMap((part) => part.weights[output]));
  const scores = encoder.scores({ weights, intercepts: parts[0].intercepts }, rows);
  return { ids: idsOf(table), scores, warnings: [...table.warnings, ...encoder.warnings] };
}

/** The parts' encodings, one after the other. */
function pooledEncoding([first, ...rest]: Parts): Encoding {
  return rest.reduce<Encoding>((pooled, { encoding, job }) => {
    if (pooled.kind === 'indexed' && encoding.kind === 'indexed' && pooled.end === encoding.first) {
      return { ...pooled, end: encoding.end, dropped: [...pooled.dropped, ...encoding.dropped] };
    }
    if (pooled.kind === 'named' && encoding.kind === 'named') {
      const taken = new Set(pooled.columns.map(({ name }) => name));
      if (!encoding.columns.some(({ name }) => taken.has(name))) {
        return { ...pooled, columns: [...pooled.columns, ...encoding.columns] };
      }
    }
    throw new ColonnadeError('MODEL_MISMATCH', "One table cannot tell its columns from another party's.", {
      party: job?.party,
      remedy: 'Give --party NAME=FILE for each party.',
    });
  }, first.encoding);
}
