import {
  createModel,
  featureCount,
  giveawayColumns,
  isSeparated,
  meanScores,
  metricsOf,
  scaleOf,
  shortfallCauses,
  tooGoodWarnings,
  unboundedColumns,
  writeModel,
} from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { lossOf } from '@colonnade/protocol/losses';
import { type Settings, type Solution, solveTuned, startThreads } from '@colonnade/solvers';
import { checkOutputFolder, ownReport, writeResult } from '../output.ts';
import { counted } from '../terminal/text.ts';
import { findingsOf } from './findings.ts';
import { measure } from './measure.ts';
import { checkOptions, type Fitting } from './options.ts';
import { prepare } from './prepare.ts';
import type { FitEvent, FitOptions, FitResult, Fitted } from './types.ts';

const REMEDIES = {
  epochs: 'Raise --max-epochs, or loosen --tol.',
  rounding: 'Rounding allows no more progress: loosen --tol, or add a penalty.',
  stuck:
    'Its steps gain almost nothing: bring the columns to one scale, drop any that nearly repeat others, or raise --l2.',
  noise: 'Under --noise no test can show the optimum: compare with a run of more --max-epochs.',
};

/** Trains one model on one table. */
export async function fit(options: FitOptions): Promise<FitResult> {
  return fitWith(checkOptions(options));
}

/** `workers` gathers those that a launcher has started, in place of starting any. */
export async function fitWith(
  options: Fitting,
  workers: Settings['workers'] = localWorkers(options),
): Promise<FitResult> {
  // What the caller's own callback throws is no fault of Colonnade's, and gets no code.
  const callersErrors: unknown[] = [];
  const onProgress = (event: FitEvent) => {
    try {
      options.onProgress?.(event);
    } catch (error) {
      callersErrors.push(error);
      throw error;
    }
  };
  const started = workers ? undefined : startThreads(options.threads);
  try {
    if (options.out) await checkOutputFolder(options.out);
    const fitted = await train({ ...options, onProgress }, { workers, started });
    if (options.out) await writeFolder(options.out, fitted, options);
    return { ...fitted.report, model: fitted.model };
  } catch (error) {
    throw callersErrors[0] ?? ColonnadeError.from(error);
  } finally {
    await started?.close();
  }
}

/** All that `--out` gets. */
async function writeFolder(folder: string, fitted: Fitted, options: Fitting): Promise<void> {
  const { model, findings, report } = fitted;
  await writeModel(folder, model, findings);
  await (await import('../browser/reports.ts')).writeFitReport(folder, fitted, options);
  await writeResult(folder, 'colonnade-fit-result', report);
}

function localWorkers({ workers, joinTimeout, signal }: Fitting): Settings['workers'] {
  if (workers === undefined) return undefined;
  return async (problem) =>
    (await import('@colonnade/solvers/cluster')).startWorkers(problem, workers, joinTimeout, signal);
}

async function train(options: Fitting, { workers, started }: Pick<Settings, 'workers' | 'started'>): Promise<Fitted> {
  const { onProgress } = options;
  const warnings: string[] = [];
  const warn = (...messages: string[]) => {
    warnings.push(...messages);
    for (const message of messages) onProgress?.({ type: 'warning', message });
  };
  const began = performance.now();
  const prepared = await prepare(options, warn);
  const { block, problem, encoding, own, key } = prepared;
  const read = performance.now();

  const { tuned, ...solution } = await solveTuned(block.matrix.heap, problem, options, {
    ...options,
    workers,
    started,
    onEpoch: (epoch) => onProgress?.({ type: 'epoch', ...epoch }),
    onTried: (point) => onProgress?.({ type: 'penalty', ...point }),
    onSolver: (solver) => onProgress?.({ type: 'solver', solver }),
  });
  const seconds = { read: (read - began) / 1000, align: 0, train: (performance.now() - read) / 1000 };
  const { solver, objective, converged, history, weights } = solution;
  const epochs = history.length - 1;
  const ending = { ...solution, encoding, matrix: block.matrix };
  const unit = lossOf(block.loss).quadratic ? Math.sqrt(2 * history[0].objective) : 1;
  if (!converged) warn(shortfallText(solution, epochs, problem.noise !== undefined), ...shortfallCauses(ending, unit));

  const points = options.points
    ? { ...scaleOf(options.points), means: meanScores(encoding, block.matrix, weights) }
    : undefined;
  const model = createModel({ ...problem, encoding, points, weights, ...key, label: own.coding });
  const { scores, evaluation, psi } = measure(prepared, model, weights, warn);
  const giveaways = giveawayColumns({ encoding, block, weights }, own);
  const unbounded = unboundedColumns({ ...ending, tuned }, block.loss);
  warn(...tooGoodWarnings({ giveaways, unbounded, separated: isSeparated(evaluation.train) }));
  const findings = findingsOf(prepared, { model, scores, l2: tuned.l2 }, options.inference, warn);
  const report = {
    rows: problem.storage.rows,
    features: featureCount(encoding),
    objective,
    converged,
    epochs,
    seconds,
    metrics: metricsOf(evaluation),
    history,
    loss: problem.loss,
    solver,
    selected: model.weights[0].filter((_, j) => model.weights.some((output) => output[j] !== 0)).length,
    active: solver === 'dsal' ? solution.unscreened : undefined,
    bandwidth: prepared.bandwidth,
    ...tuned,
    psi,
    evaluation,
    ...ownReport(model, findings),
    warnings,
  };
  return { model, findings, report, testRows: prepared.test?.rows.length };
}

function shortfallText({ solver, shortfall = 'epochs' }: Solution, epochs: number, noisy: boolean): string {
  const remedy = REMEDIES[noisy ? 'noise' : shortfall];
  return `${solver} stopped after ${counted(epochs, 'epoch')}, and may be short of the optimum. ${remedy}`;
}
