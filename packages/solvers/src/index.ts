export { chooseSolver } from './catalogue.ts';
export { defaultBandwidth } from './objective/correntropy.ts';
export { startThreads } from './objective/team.ts';
export type { FitLoss, Noise, Problem } from './problem.ts';
export {
  type Epoch,
  MEMORIES,
  type Memory,
  RESTARTS,
  type Restart,
  type Settings,
  SOLVER_NAMES,
  type SolverName,
} from './settings.ts';
export { type Solution, solve } from './solve.ts';
