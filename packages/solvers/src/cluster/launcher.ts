import { ColonnadeError } from '@colonnade/protocol/errors';

const SECRET_VARIABLE = 'COLONNADE_CLUSTER_SECRET';
const MIN_SECRET = 16;

/** The variables in which each launcher gives a process its rank, and the number of processes. */
const LAUNCHERS = [
  { rank: 'OMPI_COMM_WORLD_RANK', size: 'OMPI_COMM_WORLD_SIZE' },
  { rank: 'SLURM_PROCID', size: 'SLURM_NTASKS' },
  // A Kubernetes indexed job does not say how many pods it has.
  { rank: 'JOB_COMPLETION_INDEX' },
];

/** One process's place in a cluster. Rank 0 is the server, and ranks 1 to `workers` are the workers. */
export interface Membership {
  rank: number;
  workers: number;
  secret: string;
  /** Where the server listens. */
  host: string;
  port: number;
  /** How long to wait for the others to join. */
  joinSeconds: number;
}

/** Reads the place that a launcher has given this process. */
export function membershipOf(
  env: Record<string, string | undefined>,
  given: { server: string; workers?: number; joinSeconds: number },
): Membership {
  const address = URL.parse(`tcp://${given.server}`);
  if (!address || !Number(address.port) || address.href !== `tcp://${address.host}`) {
    throw new ColonnadeError('BAD_OPTION', '--server must have the form HOST:PORT.');
  }
  const launcher = LAUNCHERS.find(({ rank }) => /^\d+$/.test(env[rank] ?? ''));
  if (!launcher) throw setup(`--server needs a rank, in one of ${LAUNCHERS.map(({ rank }) => rank).join(', ')}.`);
  const rank = Number(env[launcher.rank]);
  const launched = Number(launcher.size && env[launcher.size]) - 1;
  const workers = given.workers ?? launched;
  if (!(workers >= 1))
    throw setup('The cluster has no workers.', 'Start two or more processes; under Kubernetes, add --workers N.');
  if (rank > workers || (launched >= 0 && launched !== workers)) {
    throw setup(
      `--workers ${workers} does not match the processes started.`,
      'Start one more process than there are workers, for the server.',
    );
  }
  const secret = env[SECRET_VARIABLE] ?? '';
  if (secret.length < MIN_SECRET) {
    throw setup(
      `${SECRET_VARIABLE} must hold at least ${MIN_SECRET} characters.`,
      'Give every process the same random secret.',
    );
  }
  const host = address.hostname.replace(/^\[|\]$/g, '');
  return { rank, workers, secret, host, port: Number(address.port), joinSeconds: given.joinSeconds };
}

const setup = (reason: string, remedy?: string) => new ColonnadeError('CLUSTER_SETUP', reason, { remedy });
