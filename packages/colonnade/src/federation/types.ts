import type { InputFlags, Model, Prediction, TableInput } from '@colonnade/data';
import type {
  AlignmentMethod,
  Disclosure,
  Evaluations,
  FederatedLoss,
  HistoryPoint,
  JobOptions,
  LabelMode,
  PathPoint,
  Summary,
} from '@colonnade/protocol';
import type { TrainingInput } from '@colonnade/protocol/column-roles';
import type { NegatedOptions } from '../options.ts';
import type { OwnReport } from '../output.ts';
import type { QueryOptions } from '../queries.ts';

/** A value for each party by name, or a list of `NAME=VALUE` as on the command line. */
type ByParty<Value> = Record<string, Value> | readonly string[];

/** What a run tells its caller as it goes. */
export type FederationEvent =
  /** The parties have agreed their terms, and nothing from any row has moved yet. */
  | { type: 'disclosure'; disclosure: Disclosure }
  | { type: 'aligning'; fraction: number }
  /** `rows` are those that all parties hold. */
  | { type: 'aligned'; rows: number; rowsByParty: Record<string, number> }
  | ({ type: 'epoch' } & HistoryPoint)
  /** Under `auto`, for each that has been tried. */
  | ({ type: 'penalty' } & PathPoint)
  /** The products for standard errors, after training. */
  | { type: 'inferring'; fraction: number }
  | { type: 'warning'; message: string };

interface RunOptions {
  /** Ends the run and its processes. The call then rejects with the code CANCELLED. */
  signal?: AbortSignal;
  /** An error that it throws ends the run, and the call rejects with that error. */
  onProgress?(event: FederationEvent): void;
}

/** Give either `party`, or `data` and `parties`. */
export interface SimulateOptions extends InputFlags, NegatedOptions, QueryOptions, RunOptions, Partial<JobOptions> {
  /** Each party's own table. */
  party?: ByParty<TableInput>;
  /** One table, whose columns are shared out in order among `parties` parties. */
  data?: TableInput;
  parties?: number;
  /** One table with `data`; one for each party with `party`. */
  test?: TableInput | ByParty<TableInput>;
  /** Flip each label with probability 1 / (1 + e^ε) before training. Each run draws afresh, whatever the `seed`. */
  labelEpsilon?: number;
  /** The one-way delay on each link to the coordinator, in milliseconds. */
  latency?: number;
  /** The most that each of those links carries in each direction, in megabits a second. */
  bandwidth?: number;
  /** How many worker processes hold each party's rows, or those of the parties that are named. */
  workers?: number | Record<string, number>;
  /** The fraction of full speed at which a party steps. */
  slow?: ByParty<number>;
  /** The same as `search: false`. */
  noSearch?: boolean;
  /** Whether slow parties also answer the others slowly. */
  slowAnswers?: boolean;
  /** A folder that gets a folder for each party. */
  out?: string;
}

/** What `--json` prints. */
export interface SimulateReport extends Summary {
  loss: FederatedLoss;
  labels: LabelMode;
  /** The label holder, or under shared labels the party that reports. */
  lead: string;
  evaluation: Evaluations;
  /** What each party found out about its own columns. */
  findings: Record<string, OwnReport>;
  warnings: string[];
}

export interface SimulateResult extends SimulateReport {
  /** Each party's part, as in its model.json. */
  models: Record<string, Model>;
}

/** Give either `party` or `data`. */
export interface PredictOptions
  extends Omit<InputFlags, TrainingInput>,
    Pick<NegatedOptions, 'noHeader'>,
    Pick<QueryOptions, 'query'>,
    RunOptions {
  /** The folder that `out` named, a model from `fit`, or the `models` from `simulate`. */
  model: string | Model | Record<string, Model>;
  /** Each party's own table. */
  party?: ByParty<TableInput>;
  /** One table with all of the model's columns. */
  data?: TableInput;
  aggregation?: JobOptions['aggregation'];
  alignment?: JobOptions['alignment'];
  /** A CSV file to write the predictions to. */
  out?: string;
}

export interface PredictResult {
  /** In the order of the one table, or of the label holder's. */
  predictions: Prediction[];
  /** How many of the label holder's IDs some other party lacks. */
  unscored: number;
  warnings: string[];
}

export interface AlignOptions extends Omit<PredictOptions, 'model' | 'party' | 'data' | 'aggregation' | 'out'> {
  /** Each party's own table. Only its ID columns are read. */
  party: ByParty<TableInput>;
  /** A folder that gets a folder for each party, with its ids.csv. */
  out?: string;
}

/** What `--json` prints. */
export interface AlignReport {
  /** How many IDs all parties hold. */
  rows: number;
  rowsByParty: Record<string, number>;
  /** The method that was used. Equal sets need none. */
  alignment?: AlignmentMethod;
  warnings: string[];
}

export interface AlignResult extends AlignReport {
  /** The common IDs, as the first party writes them. The parts of a key are joined by `|`. */
  ids: string[];
}
