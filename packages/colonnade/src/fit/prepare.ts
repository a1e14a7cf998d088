import {
  allRows,
  codeLabels,
  Encoder,
  type Encoding,
  fitEncoding,
  fitLabels,
  type InputFlags,
  inputOptionsOf,
  type LabelCoding,
  measurableRows,
  readTable,
  rowWeights,
  splitRows,
  type Table,
} from '@colonnade/data';
import { Heap } from '@colonnade/numerics';
import { defaultBandwidth, type Problem } from '@colonnade/solvers';
import type { Fitting } from './options.ts';
import { penaltyOf } from './structure.ts';

interface TestRows {
  encoder: Encoder;
  rows: Int32Array;
  labels: Float64Array;
  weights?: Float64Array;
}

export interface Prepared {
  heap: Heap;
  problem: Problem;
  id?: string;
  coding: LabelCoding;
  encoding: Encoding;
  /** The training rows' own weights, which the measures use. Class weights only shape the model. */
  ownWeights?: Float64Array;
  test?: TestRows;
}

/** Reads and encodes the tables, so that whatever is wrong with them shows before training. */
export async function prepare(options: Fitting, warn: (messages: string[]) => void): Promise<Prepared> {
  const { loss, intercept, minSupport, standardize, maxFeatures, noise } = options;
  const input = inputOptionsOf(options as InputFlags);
  const table = await readTable(options.data, input);
  warn(table.warnings);
  const { train, held } = splitRows(allRows(table), options);
  const { coding, outputs, warnings } = fitLabels(table, train, { loss, positive: input.positive });
  const { encoding, warnings: dropped } = fitEncoding(table, train, { minSupport, standardize });
  warn([...warnings, ...dropped]);
  const penalty = await penaltyOf(options, encoding, input.encoding);

  const heap = new Heap();
  const labels = heap.copy(codeLabels(coding, table, train));
  const weights = rowWeights(coding, table, train, options.classWeight);
  const problem: Problem = {
    storage: new Encoder(encoding, table).matrix(heap, train, { intercept }).storage,
    intercept,
    loss: coding.loss,
    outputs,
    labels,
    weights: weights && heap.copy(weights),
    bandwidth: coding.loss === 'correntropy' ? (options.bandwidth ?? defaultBandwidth(labels, intercept)) : undefined,
    penalty,
    maxFeatures,
    noise: noise?.level ? noise : undefined,
  };

  const bind = (source: Table, given: Int32Array): TestRows => {
    const { rows, warnings: unseen } = measurableRows(coding, source, given);
    warn(unseen);
    const encoder = new Encoder(encoding, source);
    return { encoder, rows, labels: codeLabels(coding, source, rows), weights: rowWeights(coding, source, rows) };
  };
  let test = held && bind(table, held);
  if (options.test) {
    const other = await readTable(options.test, input, { like: table, optional: ['id', 'weight'] });
    test = bind(other, allRows(other));
    warn([...other.warnings, ...test.encoder.warnings]);
  }
  return { heap, problem, id: table.ids?.name, coding, encoding, ownWeights: rowWeights(coding, table, train), test };
}
