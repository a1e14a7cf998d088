// How well each role of a recorded two-class job can estimate what it does not hold.
import type { Recording, View } from '../../../party/src/kinds/testing/views.ts';
import { auc, aucByChance, rSquared } from './accuracy.ts';
import { basisOf, type Column, dot, project, scoresWith } from './algebra.ts';
import { cluesOf, isConstant } from './clues.ts';
import { fromCurvature } from './curvature.ts';
import { fromKnownRows } from './known-rows.ts';

/** The best of many estimates beats a fair one by chance, so an excess up to this is none. */
const MARGIN = 0.01;

/** R² for a column, and AUC for the labels. */
export interface Accuracy {
  /** From the role's own columns and the known rows, with no job. */
  alone: number;
  /** From its own columns and their exact cross-products with the target. */
  bound: number;
  /** From all that it has after the job, and the known rows. */
  view: number;
  /** What an estimate from noise could score, where that is above the margin. */
  chance?: number;
}

export interface Leak {
  /** For each column of the other parties. */
  columns: Accuracy[];
  /** Absent where the role has them. */
  labels?: Accuracy;
}

export const holds = (accuracies: Accuracy[]): boolean =>
  accuracies.every(({ view, bound, chance = 0 }) => view <= Math.max(bound + MARGIN, chance));

export class Observer {
  readonly #labels: Column;
  readonly #others: View[];
  /** Its columns, among which the labels count if it has them. */
  readonly #own: Column[];

  /** `labels` are 0 or 1, in the order of the datasets. */
  constructor(
    { parties, order }: Recording,
    private readonly view: View,
    labels: number[],
    private readonly hasLabels: boolean,
  ) {
    this.#labels = Float64Array.from(order, (row) => labels[row]);
    this.#others = parties.filter((other) => other !== view);
    const standardised = hasLabels ? basisOf([this.#labels], order.length).slice(1) : [];
    this.#own = [...view.columns.filter((column) => !isConstant(column)), ...standardised];
  }

  leak(): Leak {
    const [labels, own] = [this.#labels, this.#own];
    const rows = labels.length;
    const columns = this.#others.flatMap((other) => other.columns).filter((column) => !isConstant(column));
    const { spans, rankings } = cluesOf(this.view, rows, dot(labels, labels) / rows);
    const [alone, ...helped] = [[], ...spans].map((clues) => fromKnownRows(own, clues, [...columns, labels]));
    const basis = basisOf(own, rows);

    const accuracy = (measure: typeof auc, target: Column, place: number, bounds: Column[], guesses: Column[]) => {
      const best = (estimates: Column[]) => Math.max(...estimates.map((estimate) => measure(estimate, target)));
      return {
        alone: best([alone[place]]),
        bound: best([project(basis, target), ...bounds]),
        view: best([alone[place], ...helped.map((estimates) => estimates[place]), ...guesses]),
      };
    };
    const logistic = () =>
      scoresWith(
        basis,
        basis.map((unit) => dot(unit, labels)),
      );
    return {
      columns: columns.map((column, place) => accuracy(rSquared, column, place, [], [])),
      labels: this.hasLabels
        ? undefined
        : { ...accuracy(auc, labels, columns.length, [logistic()], rankings), chance: aucByChance(labels) },
    };
  }

  /** For a party, the R² of each of the others' columns, with all that curvature.ts grants. */
  granted(): number[] {
    const estimates = fromCurvature(this.view, this.#own, this.#others, this.#labels);
    return this.#others
      .flatMap((other) => other.columns)
      .flatMap((column, j) =>
        isConstant(column) ? [] : Math.max(...estimates[j].map((estimate) => rSquared(estimate, column))),
      );
  }
}
