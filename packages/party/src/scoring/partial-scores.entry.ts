import { allRows, Encoder, idsOf, type Model } from '@colonnade/data';
import { serve } from '@colonnade/numerics';
import type { Dataset } from '../job/dataset.ts';
import { readRowsToScore, requireIds } from '../job/dataset.ts';

serve({ partialScores });

/** Every row's ID, and this party's part of its scores, output-major. */
export async function partialScores(dataset: Dataset, model: Model): Promise<{ ids: string[]; scores: Float64Array }> {
  const table = await readRowsToScore(dataset, model);
  return { ids: idsOf(requireIds(table)), scores: new Encoder(model.encoding, table).scores(model, allRows(table)) };
}
