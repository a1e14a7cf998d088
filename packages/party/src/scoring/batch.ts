import { Encoder, idsOf } from '@colonnade/data';
import type { Attempt } from '../job/attempt.ts';
import { readRowsToScore } from '../job/dataset.ts';
import type { PredictOrders, Scored } from '../job/orders.ts';
import { alignRows } from '../job/rows.ts';
import { confirmParts } from './parts.ts';
import { sumScores } from './sum.ts';

/** One party's side of scoring every ID that all parties hold. */
export async function scoreBatch(attempt: Attempt, { dataset, model }: PredictOrders): Promise<Scored> {
  attempt.report({ type: 'phase', phase: 'reading' });
  const table = await readRowsToScore(dataset, model);
  const encoder = new Encoder(model.encoding, table);
  const holder = await confirmParts(attempt.link, model);

  attempt.report({ type: 'phase', phase: 'aligning' });
  const rows = await alignRows(attempt, table);
  attempt.report({ type: 'phase', phase: 'evaluating' });
  const scores = await sumScores(attempt, holder, encoder.scores(model, rows));
  // Until the sum is in, a party may still have to pass on another's part.
  if (scores) attempt.link.broadcast('scoring.done', {});
  else await attempt.link.receive(holder, 'scoring.done');
  attempt.warn(...table.warnings, ...encoder.warnings);
  return { unscored: table.rows - rows.length, joint: scores && inOwnOrder(idsOf(table), rows, scores) };
}

function inOwnOrder(ids: string[], rows: Int32Array, scores: Float64Array): Scored['joint'] {
  const count = rows.length;
  const places = rows.map((_, place) => place).sort((a, b) => rows[a] - rows[b]);
  return {
    ids: Array.from(places, (place) => ids[rows[place]]),
    scores: scores.map((_, k) => scores[k - (k % count) + places[k % count]]),
  };
}
