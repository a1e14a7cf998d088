import { sortRising } from '../sort.ts';
import type { Sample } from './sample.ts';

/** The distinct scores from highest to lowest, each with the weight of its rows and their weighted outcome. */
interface Ranking {
  scores: Float64Array;
  weights: Float64Array;
  outcomes: Float64Array;
  totalWeight: number;
  totalOutcome: number;
}

export function rank(sample: Sample, outcomeOf: (label: number) => number): Ranking {
  const { values: rising, places: order } = sortRising(sample.scores);
  const [scores, weights, outcomes] = [0, 1, 2].map(() => new Float64Array(order.length));
  let place = -1;
  for (let k = order.length - 1; k >= 0; k--) {
    const i = order[k];
    if (place < 0 || rising[k] !== scores[place]) scores[++place] = rising[k];
    const weight = sample.weights ? sample.weights[i] : 1;
    weights[place] += weight;
    outcomes[place] += weight * outcomeOf(sample.labels[i]);
  }
  const kept = (values: Float64Array) => values.subarray(0, place + 1);
  const totals = { totalWeight: sum(weights), totalOutcome: sum(outcomes) };
  return { scores: kept(scores), weights: kept(weights), outcomes: kept(outcomes), ...totals };
}

const sum = (values: Float64Array) => values.reduce((total, value) => total + value, 0);

export function placeOf(descending: Float64Array, value: number): number {
  let low = 0;
  for (let size = descending.length; size > 1; ) {
    const half = size >>> 1;
    low += half * Number(descending[low + half] >= value);
    size -= half;
  }
  return low;
}

export interface RocPoint {
  falsePositiveRate: number;
  truePositiveRate: number;
  threshold: number | null;
}

/** The two rates add up to 2 at the end of the curve, so this keeps at most 202 points. */
const ROC_SPACING = 0.01;
const BANDS = 10;

/** AUC and KS are exact, with a tie counting half. The curve is thinned. */
export function rocOf({ scores, weights, outcomes, totalWeight, totalOutcome }: Ranking) {
  const roc: RocPoint[] = [{ falsePositiveRate: 0, truePositiveRate: 0, threshold: null }];
  const totalNegative = totalWeight - totalOutcome;
  let [seen, positive, area, ks, drawn] = [0, 0, 0, 0, 0];
  for (let k = 0; k < scores.length; k++) {
    if (weights[k] === 0) continue;
    area += (weights[k] - outcomes[k]) * (positive + outcomes[k] / 2);
    seen += weights[k];
    positive += outcomes[k];
    const truePositiveRate = positive / totalOutcome;
    const falsePositiveRate = (seen - positive) / totalNegative;
    ks = Math.max(ks, Math.abs(truePositiveRate - falsePositiveRate));
    if (truePositiveRate + falsePositiveRate < drawn + ROC_SPACING && seen < totalWeight) continue;
    drawn = truePositiveRate + falsePositiveRate;
    roc.push({ falsePositiveRate, truePositiveRate, threshold: scores[k] });
  }
  return { auc: area / (totalOutcome * totalNegative), ks, roc };
}

export function liftOf(ranking: Ranking) {
  const { totalWeight, totalOutcome } = ranking;
  let [seen, captured] = [0, 0];
  return bandsOf(ranking, () => 0).map(({ weight, outcome }) => {
    seen += weight;
    captured += outcome;
    const rate = outcome / weight;
    const lift = (rate * totalWeight) / totalOutcome;
    return { share: seen / totalWeight, rate, lift, captured: captured / totalOutcome };
  });
}

export function calibrationOf(ranking: Ranking, predict: (score: number) => number) {
  return bandsOf(ranking, predict)
    .map(({ weight, outcome, predicted }) => ({
      share: weight / ranking.totalWeight,
      predicted: predicted / weight,
      observed: outcome / weight,
    }))
    .reverse();
}

/** Near-equal bands from the highest score down. Tied rows stay together, so there may be fewer than ten. */
function bandsOf({ scores, weights, outcomes, totalWeight }: Ranking, predict: (score: number) => number) {
  const bands = Array.from({ length: BANDS }, () => ({ weight: 0, outcome: 0, predicted: 0 }));
  let seen = 0;
  for (let k = 0; k < scores.length; k++) {
    if (weights[k] === 0) continue;
    const band = bands[Math.min(BANDS - 1, Math.floor((BANDS * (seen + weights[k] / 2)) / totalWeight))];
    seen += weights[k];
    band.weight += weights[k];
    band.outcome += outcomes[k];
    band.predicted += weights[k] * predict(scores[k]);
  }
  return bands.filter((band) => band.weight > 0);
}
