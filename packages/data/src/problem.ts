// From a table to a problem, and from its solution to measures. `fit` and each party of a federation go this way.
import {
  assessBinary,
  assessClasses,
  assessValues,
  Design,
  Heap,
  type Matrix,
  type Targets,
} from '@colonnade/numerics';
import type { Evaluation, Evaluations, JobOptions } from '@colonnade/protocol';
import type { LossName } from '@colonnade/protocol/losses';
import { lossOf, probabilityOf } from '@colonnade/protocol/losses';
import { Encoder } from './encoding/encoder.ts';
import type { Encoding } from './encoding/encoding.ts';
import { fitEncoding } from './encoding/fit.ts';
import type { LabelCoding } from './labels/classes.ts';
import { codeLabels, measurableRows, rowWeights } from './labels/code.ts';
import { fitLabels } from './labels/fit.ts';
import { allRows, type Table } from './table/table.ts';

export type Warn = (...messages: string[]) => void;

/** Some rows' coded labels, with the weights that their table gives them. */
export interface Truth {
  labels: Float64Array;
  weights?: Float64Array;
}

/** What is to be predicted. */
export interface Task {
  loss: LossName;
  outputs: number;
  /**
   * Where the table has the labels. `weights` include class weights, and `debiased` stands in for flipped labels.
   * Both shape the model and not its measures.
   */
  own?: { coding: LabelCoding; truth: Truth; weights?: Float64Array; debiased?: Float64Array };
}

/** A table's training rows, encoded. A party without the labels has neither them nor the weights. */
export interface Block extends Partial<Targets> {
  matrix: Matrix;
  /** Whether the last column is all ones and unpenalised. */
  intercept: boolean;
  loss: LossName;
  outputs: number;
}

/** Rows to evaluate on. */
export interface TestRows {
  encoder: Encoder;
  rows: Int32Array;
  /** Where the model is measured: the places among `rows` that can be, and their labels. */
  truth?: Truth & { places: Int32Array };
}

const truthOf = (coding: LabelCoding, table: Table, rows: Int32Array): Truth => ({
  labels: codeLabels(coding, table, rows),
  weights: rowWeights(coding, table, rows),
});

interface TaskOptions extends Pick<JobOptions, 'classWeight'> {
  loss?: LossName;
  positive?: string;
  /** May refuse the loss that the labels come to, before they are coded for it. */
  check?(loss: LossName): void;
}

export function taskOf(table: Table, rows: Int32Array, options: TaskOptions, warn: Warn): Required<Task> {
  const { coding, outputs, warnings } = fitLabels(table, rows, options);
  warn(...warnings);
  options.check?.(coding.loss);
  const truth = truthOf(coding, table, rows);
  const weights = options.classWeight ? rowWeights(coding, table, rows, options.classWeight) : truth.weights;
  return { loss: coding.loss, outputs, own: { coding, truth, weights } };
}

type BlockOptions = Pick<JobOptions, 'intercept' | 'standardize' | 'minSupport'> & { fillPool?: boolean };

export function encodeBlock(
  table: Table,
  rows: Int32Array,
  { loss, outputs, own }: Task,
  options: BlockOptions,
  warn: Warn,
) {
  const { intercept } = options;
  const { encoding, warnings } = fitEncoding(table, rows, options);
  warn(...warnings);
  const heap = new Heap();
  const matrix = new Encoder(encoding, table).matrix(heap, rows, { intercept });
  const targets = own && {
    labels: heap.copy(own.debiased ?? own.truth.labels),
    weights: own.weights && heap.copy(own.weights),
  };
  const block: Block = { matrix, intercept, loss, outputs, ...targets };
  return { encoding, block };
}

/** Do it before training, so that a fault in the test rows costs no training. With no `coding`, they are only scored. */
export function bindTest(
  table: Table,
  encoding: Encoding,
  coding: LabelCoding | undefined,
  warn: Warn,
  rows = allRows(table),
): TestRows {
  const test = { encoder: new Encoder(encoding, table), rows };
  if (!coding) return test;
  const { rows: measured, places, warnings } = measurableRows(coding, table, rows);
  warn(...warnings);
  return { ...test, truth: { ...truthOf(coding, table, measured), places } };
}

/** Measures a model by its output-major scores of the training rows and of the test rows, as far as there are any. */
export function evaluate(
  { coding, truth }: Required<Task>['own'],
  scores: Float64Array | undefined,
  test?: TestRows,
  testScores?: Float64Array,
): Evaluations {
  const train = scores ? evaluateScores(coding, truth.labels, scores, truth.weights) : { measures: {} };
  if (!test?.truth || !testScores) return { train, test: undefined };
  const { labels, weights, places } = test.truth;
  const rows = test.rows.length;
  const measured = new Float64Array((testScores.length / rows) * places.length).map(
    (_, k) => testScores[Math.floor(k / places.length) * rows + places[k % places.length]],
  );
  return { train, test: evaluateScores(coding, labels, measured, weights) };
}

export const metricsOf = ({ train, test }: Evaluations) => ({ train: train.measures, test: test?.measures });

/** The training rows' scores, under weights for all of the block's columns. */
export function scoresOf({ matrix, outputs }: Block, weights: Float64Array): Float64Array {
  const scores = matrix.heap.vector(matrix.rows * outputs);
  new Design(matrix, outputs).times(matrix.heap.copy(weights), scores);
  return scores;
}

/** The measures and tables that suit the loss, for coded labels and their output-major scores. */
export function evaluateScores(
  { loss, classes }: LabelCoding,
  labels: Float64Array,
  scores: Float64Array,
  weights?: Float64Array,
): Evaluation {
  const sample = { labels, scores, weights };
  const definition = lossOf(loss);
  const values = definition.labels === 'numbers' ? assessValues(sample, definition) : undefined;
  if (!classes) return { measures: values?.measures ?? {}, calibration: values?.calibration };
  const { confusion, ...rest } =
    definition.labels === 'many classes'
      ? assessClasses(sample, classes.length)
      : assessBinary(sample, probabilityOf(loss));
  const measures = { ...rest.measures, ...values?.measures };
  return { ...rest, measures, confusion: confusion && { classes, counts: confusion } };
}
