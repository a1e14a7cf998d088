import {
  boundedScores,
  Encoder,
  extremeWarnings,
  idsOf,
  type Model,
  ownReasons,
  type Profile,
  predictionsCsv,
  shiftedIn,
  shiftWarnings,
  tableDrift,
} from '@colonnade/data';
import type { Conditions } from '@colonnade/protocol/api';
import type { JobContext } from '../../job/context.ts';
import { type Dataset, readRowsToScore } from '../../job/dataset.ts';
import { sumScores } from '../../job/joint.ts';
import { alignRows, meetPartners } from '../../job/matching.ts';
import { rowsDigest } from '../../job/saved.ts';
import { confirmParts } from '../../scoring/parts.ts';
import { fromTotal, largestPart, toSummand } from '../../scoring/range.ts';
import { partnerShiftWarning } from '../../scoring/source.ts';

interface PredictInput {
  kind: 'predict';
  dataset: Dataset;
  model: Model;
  profile?: Profile;
  consent?: Partial<Conditions>;
  /** As in training. */
  version?: string;
  /** Whether the host wants `csv` in place of `joint`. */
  asCsv?: boolean;
}

interface PredictOutcome {
  kind: 'predict';
  /** How many of this party's IDs some other party lacks. */
  unscored: number;
  /** At the label holder only: the scored IDs in its dataset's order, their output-major scores, and its own reasons for them. */
  joint?: { ids: string[]; scores: Float64Array; reasons?: Float64Array };
  csv?: Uint8Array;
}

/** One party's side of scoring every ID that all parties hold. */
export async function runPrediction(context: JobContext, input: PredictInput): Promise<PredictOutcome> {
  const { link } = context;
  const { dataset, model, profile, consent = {} } = input;
  context.report({ type: 'phase', phase: 'reading' });
  const table = await readRowsToScore(dataset, model);
  context.report({ type: 'read', rows: table.rows, absent: table.absent });
  const encoder = new Encoder(model.encoding, table);
  const { holder } = await confirmParts(link, model, { idIgnoreCase: table.ids?.ignoreCase });
  await meetPartners(context, table, consent, input.version);

  context.report({ type: 'phase', phase: 'aligning' });
  const { rows } = await alignRows(context, table, { compared: dataset.compared, requireEcdh: consent.requireEcdh });
  context.report({ type: 'aligned', rows: rows.length, reused: false, digest: rowsDigest(rows) });
  context.report({ type: 'phase', phase: 'evaluating' });
  const own = boundedScores(encoder, model, rows, { most: largestPart(model, false) });
  const shifted = profile ? shiftedIn(tableDrift(profile, model.encoding, table)) : [];
  if (link.self !== holder) link.send(holder, 'scoring.shift', { shifted: shifted.length > 0 });
  const total = await sumScores(context, holder, toSummand(model, own.scores));
  const scores = total && fromTotal(model, total);
  // Until the sum is in, a party may still have to pass on another's part.
  if (scores) link.broadcast('scoring.done', {});
  else await link.receive(holder, 'scoring.done');
  context.warn(...table.warnings, ...encoder.warnings, ...extremeWarnings(own.extremes.values(), 'predicted'));
  context.warn(...shiftWarnings(shifted, table.name));
  const outcome = { kind: 'predict', unscored: table.rows - rows.length } as const;
  if (!scores) return outcome;
  for (const [from, party] of link.parties.entries()) {
    if (from !== holder && (await link.receive(from, 'scoring.shift')).shifted)
      context.warn(partnerShiftWarning(party));
  }
  const joint = { ...inOwnOrder(idsOf(table), rows, scores), reasons: ownReasons(model, encoder, rows.toSorted()) };
  if (!input.asCsv) return { ...outcome, joint };
  const chunks = predictionsCsv(model, joint.ids, joint.scores, joint.reasons);
  return { ...outcome, csv: Buffer.concat(Array.from(chunks, (chunk) => Buffer.from(chunk))) };
}

function inOwnOrder(ids: string[], rows: Int32Array, scores: Float64Array) {
  const count = rows.length;
  const byRow = new Int32Array(ids.length).fill(-1);
  for (let place = 0; place < count; place++) byRow[rows[place]] = place;
  const places = byRow.filter((place) => place >= 0);
  return {
    ids: Array.from(places, (place) => ids[rows[place]]),
    scores: scores.map((_, k) => scores[k - (k % count) + places[k % count]]),
  };
}
