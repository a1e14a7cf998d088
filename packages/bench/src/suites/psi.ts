// `colonnade align` against SecretFlow's two-party protocols, as whole processes from two files of IDs to the shared ones.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '@colonnade/numerics';
import { colonnade, type Processes, parties, timeIsolated } from '../isolated.ts';
import { inScratchFolder, median, repeatIfBrief } from '../measure.ts';
import type { Result, Suite } from '../suite.ts';

const IDS = 1_000_000;
const SHARED = 0.7 * IDS;
const LIMIT_SECONDS = 60;

// Of its other protocols, one needs three parties and one gives a noisy answer.
const PROTOCOLS = {
  RR22: { protocol: 'RR22' },
  'RR22, low communication': { protocol: 'RR22', lowCommunication: true },
  KKRT: { protocol: 'KKRT' },
  'KKRT, n parties': { protocol: 'KKRT_NPC' },
  'ECDH on FourQ': { protocol: 'ECDH', curve: 'FOURQ' },
  'ECDH on FourQ, n parties': { protocol: 'ECDH_NPC', curve: 'FOURQ' },
  'ECDH on Curve25519': { protocol: 'ECDH', curve: '25519' },
};

const idsFrom = (first: number, count: number) =>
  Array.from({ length: count }, (_, i) => `C${String(first + i).padStart(11, '0')}`);

/** `errors` counts the IDs that a party's answer lacks or should not hold. */
function runOnce(processes: Processes, inputs: Record<string, string>, outputOf: (party: string) => string) {
  return inScratchFolder(async (folder) => {
    for (const [party, text] of Object.entries(inputs)) writeFileSync(join(folder, `${party}.csv`), text);
    const seconds = timeIsolated(processes, folder, LIMIT_SECONDS);
    if (!Number.isFinite(seconds)) return { seconds, errors: 0 };
    const errors = Object.keys(inputs).map((party) => {
      const found = readFileSync(join(folder, outputOf(party)), 'utf8').match(/C\d+/g) ?? [];
      const shared = new Set(idsFrom(IDS - SHARED, SHARED));
      return found.filter((id) => !shared.delete(id)).length + shared.size;
    });
    return { seconds, errors: Math.max(...errors) };
  });
}

async function measure(...given: Parameters<typeof runOnce>): Promise<Result['rows'][number]> {
  const runs = await repeatIfBrief(() => runOnce(...given));
  if (!Number.isFinite(runs[0].seconds)) return { seconds: `over ${LIMIT_SECONDS}` };
  const errors = Math.max(...runs.map((run) => run.errors));
  return { seconds: median(runs.map((run) => run.seconds)), 'IDs missed or wrong': errors };
}

export default (async function* () {
  const random = new Random(0);
  const fileOf = (ids: string[]) => `id\n${Array.from(random.permutation(IDS), (i) => ids[i]).join('\n')}\n`;
  const inputs = { a: fileOf(idsFrom(0, IDS)), b: fileOf(idsFrom(IDS - SHARED, IDS)) };
  const align = colonnade('align', '--party', 'a=a.csv', '--party', 'b=b.csv', '--id', 'id', '--out', 'out', '--json');
  const own = await measure(align, inputs, (party) => `out/${party}/ids.csv`);
  const rows: Result['rows'] = [{ protocol: 'colonnade align', ...own }];
  for (const [name, settings] of Object.entries(PROTOCOLS)) {
    const peer = await measure(
      parties('secretflow', 'secretflow_psi.py', settings),
      inputs,
      (party) => `${party}.out.csv`,
    );
    rows.push({
      protocol: `SecretFlow ${name}`,
      ...peer,
      'ours over it': Number(own.seconds) / Number(peer.seconds) || '',
    });
  }
  yield { title: `Two parties with ${IDS} IDs each and ${SHARED} in common, as whole processes`, rows };
} satisfies Suite);
