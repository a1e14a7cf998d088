// What a role can make of its view, as vectors over the training rows.
import { asNumbers, differenceOf, rowValuesOf } from '../../../party/src/kinds/testing/row-values.ts';
import type { View } from '../../../party/src/kinds/testing/views.ts';
import { type Column, combine, dot, minus, scoresWith } from './algebra.ts';

export interface Clues {
  /** Lists of vectors whose span may hold the others' columns. */
  spans: Column[][];
  /** Vectors that may rank the rows by their labels. */
  rankings: Column[];
}

export const isConstant = (column: Column): boolean => column.every((value) => value === column[0]);

export const ownScores = ({ columns, points }: View): Column[] =>
  points.map(({ weights }) => combine(columns, weights));

/** `rate` is the share of positive labels. The role is granted it, whether or not its view shows it. */
export function cluesOf(view: View, rows: number, rate: number): Clues {
  const own = ownScores(view);
  const lists = rowValuesOf(view, rows);
  const isJoint = ({ source }: { source: string }) => source.endsWith('scores');
  const joint = lists.filter(isJoint).map(asNumbers);
  const others = lists.filter((list) => !isJoint(list));
  // A mask that came twice would cancel only in the modular difference.
  const differences = others.flatMap((list, k) => {
    const earlier = others
      .slice(0, k)
      .findLast(({ source, modulus }) => source === list.source && modulus === list.modulus);
    return earlier ? [asNumbers(differenceOf(list, earlier))] : [];
  });
  const implied = impliedScores(view, rate);
  const lessOwn = (scores: Column[]) => scores.map((score, k) => minus(score, own[k]));
  const seen = [...lessOwn(joint), ...others.map(asNumbers)];
  return {
    spans: [seen, differences, lessOwn(implied), [...seen, ...lessOwn(implied)]],
    rankings: [...joint, ...implied, ...own, ...labelFit(view, rate)],
  };
}

/**
 * A gradient is Xᵀ(σ(θ) − y) / n, and at the first every σ(θ) is `rate`. So each later one gives Xᵀσ(θ), and the scores
 * in the span of X that match it stand in for the joint scores.
 */
function impliedScores(view: View, rate: number): Column[] {
  return view.points.map(({ gradient }) => matching(view, rate, minus(gradient, view.points[0].gradient)));
}

/** The first gradient gives Xᵀy, which is all that a logistic regression on X needs of the labels. */
function labelFit(view: View, rate: number): Column[] {
  return view.points.slice(0, 1).map(({ gradient }) =>
    matching(
      view,
      rate,
      gradient.map((slope) => -slope),
    ),
  );
}

/** The scores whose sigmoids, less `rate`, have these mean products with the columns. */
function matching({ columns }: View, rate: number, means: Column): Column {
  const ones = columns[0].map(() => 1);
  const all = columns.some(isConstant) ? columns : [...columns, ones];
  return scoresWith(
    all,
    all.map((column, j) => rate * dot(column, ones) + ones.length * (means[j] ?? 0)),
  );
}
