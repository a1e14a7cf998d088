import { badInput, failure } from './entry.ts';

export const solverErrors = {
  WRONG_SOLVER: badInput(
    'The solver does not take this loss, penalty or option.',
    'Leave out --solver, or drop what it does not take.',
  ),
  BAD_STRUCTURE: badInput(
    'A list of groups or edges cannot be read, or names a column that the model does not have.',
    'Write each group or edge as one line of comma-separated column names or LIBSVM indices.',
  ),
  CLUSTER_SETUP: badInput(
    'A process of a cluster lacks its rank, the number of processes or the shared secret.',
    'Start the same command with mpirun, srun or an indexed job, with COLONNADE_CLUSTER_SECRET set.',
  ),
  CLUSTER_REFUSED: failure(
    'The server and a worker could not prove the same secret to each other, or a rank was taken twice.',
    'Give every process the same COLONNADE_CLUSTER_SECRET, the same version and a rank of its own.',
  ),
  CLUSTER_LOST: failure(
    'A process of the cluster did not join in time, or left before the end.',
    "Check that every process runs and can reach the server's address, then start again.",
  ),
};
