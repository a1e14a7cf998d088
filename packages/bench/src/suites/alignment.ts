import { align } from '@colonnade/privacy';
import { openNetwork } from '@colonnade/privacy/testing';
import { costOf } from '../measure.ts';
import type { Suite } from '../suite.ts';

const IDS = 20_000;

/** All parties share this process, so its CPU time is theirs together. */
async function measure(parties: number, shift: number) {
  const network = await openNetwork(parties);
  const lists = network.links.map(({ self }) => Array.from({ length: IDS }, (_, i) => `customer-${i + self * shift}`));
  const { result, seconds, cpuSeconds } = await costOf(() => network.each((link) => align(link, lists[link.self])));
  network.close();
  return {
    parties,
    'IDs at each': IDS,
    common: result[0].rows.length,
    seconds,
    "a party's IDs/s for each of its cores": (parties * IDS) / cpuSeconds,
    'MB sent': network.links.reduce((sum, link) => sum + link.bytesSent, 0) / 1e6,
  };
}

export default (async function* () {
  yield { title: 'ID alignment', rows: [await measure(2, IDS / 5), await measure(3, IDS / 5), await measure(3, 0)] };
} satisfies Suite);
