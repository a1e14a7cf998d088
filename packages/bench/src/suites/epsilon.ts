// What label differential privacy costs. `simulate` measures against flipped labels, so the true ones are used here.
import { readFileSync } from 'node:fs';
import { predict, simulate } from '@colonnade/main';
import { assessBinary, Random } from '@colonnade/numerics';
import { probabilityOf } from '@colonnade/protocol/losses';
import { dataPath, medians, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';

const label = 'default.payment.next.month';
const categorical = ['SEX', 'EDUCATION', 'MARRIAGE', ...[0, 2, 3, 4, 5, 6].map((month) => `PAY_${month}`)];
const TEST_ROWS = 6000;
const DRAWS = 3;
const CASES = [1e-4, 3e-3].flatMap((l2) => [undefined, 3, 2, 1, 0.5].map((labelEpsilon) => ({ l2, labelEpsilon })));

function shuffledCredit(): Record<string, number>[] {
  const [header, ...lines] = readFileSync(dataPath('tables/credit.csv'), 'utf8').trim().split(/\r?\n/);
  const names = header.replaceAll('"', '').split(',');
  const rowOf = (line: string) => Object.fromEntries(line.split(',').map((cell, j) => [names[j], Number(cell)]));
  return Array.from(new Random(0).permutation(lines.length), (row) => rowOf(lines[row]));
}

export default (async function* () {
  const data = shuffledCredit();
  const test = data.splice(0, TEST_ROWS);
  const labels = Float64Array.from(test, (row) => 2 * row[label] - 1);
  const job = { data, parties: 2, id: 'ID', label, categorical, labels: 'private', algorithm: 'lbfgs' } as const;
  const rows = await repeat(CASES.length, async (i) => {
    const { l2, labelEpsilon } = CASES[i];
    const runs = await repeat(labelEpsilon ? DRAWS : 1, async () => {
      const { models, epochs } = await simulate({ ...job, l2, labelEpsilon });
      const { predictions } = await predict({ model: models, data: test });
      const scores = Float64Array.from(predictions, ({ score }) => Number(score));
      const { auc, logLoss } = assessBinary({ labels, scores }, probabilityOf('logistic')).measures;
      return { auc, logLoss, epochs };
    });
    return { l2, ε: labelEpsilon ?? 'none', ...medians(runs) };
  });
  yield { title: 'Test measures on the true labels of the credit table', rows };
} satisfies Suite);
