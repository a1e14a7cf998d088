import { readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { dataPath, dataTest, problem } from '../shared-data.ts';

dataTest(
  'credit-parties goes from upload to scores by REST alone, among four processes',
  async () => {
    const { parties: files, id, label, objective, rows, trainAuc, trainAucAlone } = problem('credit-parties');
    const names = Object.keys(files);
    const rig = new Deployment({ parties: names, processes: true });
    onTestFinished(() => rig.close());
    await rig.start();
    const upload = (name) =>
      rig.parties[name].putDataset('customers', dataPath(files[name]), name === 'lender' ? { id, label } : { id });
    await Promise.all(names.map(upload));

    const job = await rig.train();
    expect(job).toMatchObject({ labels: 'private', lead: 'lender', summary: { rows, converged: true } });
    expect(Math.abs(job.summary.objective - objective)).toBeLessThan(1e-6);
    expect(job.summary.metrics.train.auc).toBeCloseTo(trainAuc, 3);
    expect(job.summary.alone.train.auc).toBeCloseTo(trainAucAlone, 3);

    // The scores of the common rows, taken with the lender's own labels, must give the known AUC.
    const lines = readFileSync(dataPath(files.lender), 'utf8')
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(','));
    const [ids, labels] = [id, label].map((name) => lines.slice(1).map((cells) => cells[lines[0].indexOf(name)]));
    const answers = await rig.parties.lender.predict(job.id, ids);
    const scored = answers.flatMap(({ score }, i) =>
      score === undefined ? [] : [{ score, positive: labels[i] === 'yes' }],
    );
    expect(scored).toHaveLength(rows);
    expect(answers.filter(({ error }) => error?.code === 'ID_NOT_SHARED')).toHaveLength(ids.length - rows);
    let [negatives, ordered] = [0, 0];
    for (const { positive } of scored.sort((a, b) => a.score - b.score)) {
      if (positive) ordered += negatives;
      else negatives++;
    }
    expect(ordered / negatives / (rows - negatives)).toBeCloseTo(trainAuc, 3);
  },
  600_000,
);
