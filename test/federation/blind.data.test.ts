// test/matrix/federation.matrix.ts also has the credit table, cut among 2 and 8 parties.
import { dataTest } from '../shared-data.ts';
import { expectBlindOptimum } from './blind.ts';

for (const name of ['credit-parties', 'motor-parties', 'breast-parties']) {
  dataTest(`blind training reaches the optimum of ${name}`, () => expectBlindOptimum(name), 900_000);
}
