import type { ErrorEntries } from './entry.ts';

export const solverErrors = {
  WRONG_SOLVER: {
    exit: 2,
    summary: 'The solver does not take this loss, penalty or option.',
    remedy: 'Leave out --solver, or drop what it does not take.',
  },
  BAD_STRUCTURE: {
    exit: 2,
    summary: 'A list of groups or edges cannot be read, or names a column that the model does not have.',
    remedy: 'Write each group or edge as one line of comma-separated column names or LIBSVM indices.',
  },
  CLUSTER_SETUP: {
    exit: 2,
    summary: 'A process of a cluster lacks its rank, the number of processes or the shared secret.',
    remedy: 'Start the same command with mpirun, srun or an indexed job, with COLONNADE_CLUSTER_SECRET set.',
  },
  CLUSTER_REFUSED: {
    exit: 1,
    summary: 'The server and a worker could not prove the same secret to each other, or a rank was taken twice.',
    remedy: 'Give every process the same COLONNADE_CLUSTER_SECRET, the same version and a rank of its own.',
  },
  CLUSTER_LOST: {
    exit: 1,
    summary: 'A process of the cluster did not join in time, or left before the end.',
    remedy: "Check that every process runs and can reach the server's address, then start again.",
  },
} satisfies ErrorEntries;
