import { Random } from '@colonnade/numerics';

const random = new Random(3);
export const rows = Array.from({ length: 400 }, (_, i) => {
  const [income, debt, noise] = [random.normal(), random.normal(), random.normal()];
  const job = ['clerk', 'diver', 'poet'][i % 3];
  const risk = debt - income + (job === 'poet' ? 1 : 0) + 0.5 * random.normal();
  return {
    customer: `c${i}`,
    income: 50_000 + 10_000 * income,
    debt,
    noise,
    job,
    default: risk > 1 ? 'yes' : 'no',
    amount: 3 * risk,
    claims: Math.floor(Math.exp(risk / 2)),
    grade: risk > 1 ? 'C' : risk > 0 ? 'B' : 'A',
    times: 1 + (i % 3),
  };
});
export const TARGETS = ['default', 'amount', 'claims', 'grade', 'times'];
export const predicting = (label, ...kept) => ({
  data: rows,
  id: 'customer',
  label,
  drop: TARGETS.filter((name) => name !== label && !kept.includes(name)),
});
export const base = predicting('default');

export const COLUMNS = ['customer', 'income', 'debt', 'noise', 'job', 'default'];
export const FIT = 'fit loans.csv --id customer --label default';
