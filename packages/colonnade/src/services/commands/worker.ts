import { launchedAs, parseEndpoint } from '@colonnade/cluster';
import { type InputFlags, inputOptionsOf } from '@colonnade/data';
import { MAX_WORKERS, offerRows } from '@colonnade/party/worker';
import { ColonnadeError, DatasetOptions, Name } from '@colonnade/protocol';
import { readText } from '@colonnade/service/folder';
import * as z from 'zod';
import { parseOptions } from '../../options.ts';
import { interruptible } from '../../terminal/interrupt.ts';
import { print } from './output.ts';

const TOKEN_VARIABLE = 'COLONNADE_WORKER_TOKEN';

const Flags = z.object({
  party: z.string(),
  dataset: Name,
  rank: z.int().min(0).optional(),
  workers: z.int().min(1).max(MAX_WORKERS).optional(),
  tokenFile: z.string().optional(),
  joinTimeout: z.number().positive().default(600),
});

const setup = (reason: string, remedy: string) => new ColonnadeError('CLUSTER_SETUP', reason, { remedy });

export async function worker(
  source: string,
  given: InputFlags & Pick<DatasetOptions, 'labelEpsilon'> & { query?: unknown },
): Promise<void> {
  const { party, dataset, tokenFile, joinTimeout, ...flags } = parseOptions(Flags, given);
  const options = parseOptions(DatasetOptions, { ...inputOptionsOf(given), labelEpsilon: given.labelEpsilon });
  if (given.query)
    throw setup('A worker reads files, and no database.', "Export the query's rows to a folder of parts.");
  const launched = launchedAs(process.env);
  const count =
    flags.workers ?? launched.size ?? (flags.rank === undefined && launched.rank === undefined ? 1 : undefined);
  const rank = flags.rank ?? launched.rank ?? (count === 1 ? 0 : undefined);
  if (count === undefined) throw setup('The number of workers is not known.', 'Give it with --workers.');
  if (count > MAX_WORKERS) throw setup(`The launcher started ${count} workers.`, `Start at most ${MAX_WORKERS}.`);
  if (rank === undefined)
    throw setup('The worker has no rank.', `Give --rank, or set one of ${launched.variables.join(', ')}.`);
  if (rank >= count)
    throw setup(`There is no rank ${rank} among ${count} workers.`, 'Ranks start at 0. Check --workers.');
  const token = (tokenFile ? readText(tokenFile) : process.env[TOKEN_VARIABLE])?.trim();
  if (!token)
    throw setup(
      'The worker has no token.',
      `Give the party's worker.token with --token-file, or in ${TOKEN_VARIABLE}.`,
    );
  const offer = {
    source,
    dataset,
    options,
    rank,
    count,
    joinSeconds: joinTimeout,
    address: { ...parseEndpoint(party, '--party'), token },
  };
  await interruptible((signal) => offerRows(offer, signal, () => print('ready'))).catch((error) => {
    if (error.code !== 'CLUSTER_REFUSED') throw error;
    throw new ColonnadeError('WORKER_REFUSED', `${party} does not take this token, or runs another release.`, {
      remedy: "Give --party the party's workerListen, and the token in its worker.token.",
    });
  });
  // Kubernetes takes status 0 for a rank's completion, and would never replace a pod that it had evicted.
  throw new ColonnadeError('CANCELLED', 'The worker was stopped.', { remedy: 'Start it again to offer its rows.' });
}
