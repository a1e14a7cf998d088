import { openNetwork } from '@colonnade/privacy/testing';
import type { JobSpec } from '@colonnade/protocol';
import { costOf, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';

const SUMS = 2000;
const term = { values: Float64Array.from({ length: 1024 }, (_, i) => Math.sin(i)) };

/** Every party asks for one sum at a time, as in training. There are no sockets, so this is the cost of privacy alone. */
async function measure(aggregation: JobSpec['aggregation'], parties: number) {
  const network = await openNetwork(parties, { spec: { aggregation } });
  const { aggregators, links } = network;
  const sum = (requester: number) => {
    for (const [party, giver] of aggregators.entries()) if (party !== requester) giver.give('steps', requester, term);
    return aggregators[requester].ask('steps', term);
  };
  const run = () => network.each(({ self }) => repeat(SUMS / parties, () => sum(self).then(() => {})));
  await run();
  const sent = () => links.reduce((bytes, link) => bytes + link.bytesSent, 0);
  const before = sent();
  const { cpuSeconds } = await costOf(run);
  network.close();
  return {
    aggregation,
    parties,
    'CPU µs a sum': (1e6 * cpuSeconds) / SUMS,
    'KB a sum': (sent() - before) / SUMS / 1000,
  };
}

export default (async function* () {
  const rows = [];
  for (const aggregation of ['trees', 'pairwise'] as const) {
    for (const parties of [2, 4, 8, 16]) rows.push(await measure(aggregation, parties));
  }
  yield { title: 'Masked sum of 1,024 values', rows };
} satisfies Suite);
