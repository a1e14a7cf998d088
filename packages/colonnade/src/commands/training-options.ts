import type { Command } from 'commander';

/** Anything else becomes NaN, which the check of the options refuses by name. */
export const number = (text: string): number => (text.trim() === '' ? Number.NaN : Number(text));

/** The flags that every command that trains has, but for the loss, whose choices differ. */
export function addModelOptions(command: Command): Command {
  return command
    .option('--l2 <x>', 'the ridge penalty (default: 1e-4)', number)
    .option('--l1 <x>', 'the lasso penalty (default: 0)', number)
    .option('--no-intercept', 'fit no intercept')
    .option('--no-standardize', 'leave numeric columns unscaled')
    .option('--min-support <rows>', 'pool rarer text values, and drop columns that vary in fewer rows', number)
    .option('--class-weight <balanced>', 'give each class the same total weight')
    .option('--holdout <fraction>', 'the share of rows to evaluate on, kept out of training', number);
}

export function addTuningOptions(command: Command): Command {
  return command
    .optionsGroup('Tuning, which no problem should need:')
    .option('--tol <x>', 'how near the optimum to stop (default: 1e-6)', number)
    .option('--max-epochs <n>', 'stop after this many epochs', number)
    .option('--seed <n>', 'for shuffles and batches, never for keys or masks (default: 0)', number)
    .option('--step <x>', 'the step size', number)
    .option('--batch <rows>', 'the rows in one step', number);
}

export function addOutputOptions(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--out <dir>', 'the folder to write the model to')
    .option('--json', 'print the result as one JSON object')
    .option('--quiet', 'show no progress, only warnings and the result');
}

export const collect = (value: string, before: string[] = []) => [...before, value];

/** The losses that a federation can train. */
export function addLossOption(command: Command): Command {
  return command
    .optionsGroup('Model:')
    .option('--loss <name>', 'logistic, squared, smoothed-hinge, poisson or softmax (default: by the labels)');
}

export function addFederationOptions(command: Command): Command {
  return command
    .optionsGroup('Federation:')
    .option('--labels <mode>', 'shared, private or sealed (default: shared if every party has the label, else private)')
    .option('--aggregation <name>', 'trees (default) or pairwise')
    .option(
      '--algorithm <name>',
      'asysqn-svrg (default), asysqn-saga, asysqn-sgd, lbfgs, asy-svrg, asy-saga or asy-sgd',
    )
    .option('--synchronous', 'make every step wait for all parties')
    .option('--search', 'search over recent steps at each checkpoint (default for asysqn-*)')
    .option('--no-search', 'do not (default for asy-*)');
}
