// Runs a whole training job in this process, and records what each role could know of it.
import { splitRows } from '@colonnade/data';
import { makeSessions, Network, type SumsSeen, sumsAtCoordinator, sumsAtParty } from '@colonnade/privacy/testing';
import type { JobSpec } from '@colonnade/protocol';
import { JobContext } from '../../job/context.ts';
import type { Dataset } from '../../job/dataset.ts';
import { runTraining } from '../train/run.ts';
import type { TrainInput } from '../train/types.ts';
import './compiled-seal.ts';
import { type Tapped, tap, untapped } from './taps.ts';

export interface View extends Tapped {
  /** Absent for the coordinator. */
  party?: number;
  /** All that it was sent, opened with its keys. */
  messages: ReturnType<Network['received']>;
  sums: SumsSeen[];
}

export interface Recording {
  parties: View[];
  coordinator: View;
  /** For each training row, its place in the datasets. */
  order: Int32Array;
}

/** The datasets hold the same rows in the same order, so that a test knows whose each value is. */
export async function recordViews(datasets: Dataset[], spec: Partial<JobSpec>): Promise<Recording> {
  const sessions = makeSessions(datasets.length, { algorithm: 'lbfgs', ...spec });
  const network = new Network(sessions, { record: true });
  const tapped = datasets.map(untapped);
  const consent: TrainInput['consent'] = { labelModes: ['shared', 'private', 'sealed', 'blind'], minRows: 0 };
  const outcomes = await Promise.all(
    network.links.map((link, party) =>
      tap(tapped[party], () =>
        runTraining(new JobContext(link, () => {}), {
          kind: 'train',
          dataset: datasets[party],
          consent,
          byPosition: true,
        }),
      ),
    ),
  ).finally(() => network.close());
  const parties = tapped.map((own, party) => {
    const messages = network.received(party);
    return { ...own, party, messages, sums: sumsAtParty(network, party, messages) };
  });
  const rows = Int32Array.from({ length: outcomes[0].result.rows.common }, (_, row) => row);
  return {
    parties,
    coordinator: { ...untapped(), messages: [], sums: sumsAtCoordinator(network) },
    order: splitRows(rows, sessions[0].spec).train,
  };
}
