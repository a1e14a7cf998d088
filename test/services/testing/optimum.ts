const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (a, b) => sum(a.map((value, i) => value * b[i]));

/** The pooled logistic optimum of made-up customers, by plain coordinate-wise Newton steps and none of our code. */
export function optimumOf({ cells, labels, common }, l2 = 1e-4) {
  const n = common.length;
  const y = common.map((row) => labels[row]);
  const columns = cells[0].map((_, k) => {
    const raw = common.map((row) => cells[row][k]);
    const mean = sum(raw) / n;
    const centred = raw.map((value) => value - mean);
    const deviation = Math.sqrt(dot(centred, centred) / n);
    return centred.map((value) => value / deviation);
  });
  const terms = [...columns.map((x) => ({ x, l2, w: 0 })), { x: y.map(() => 1), l2: 0, w: 0 }];
  let scores = y.map(() => 0);
  for (let largest = 1; largest > 1e-9; ) {
    largest = 0;
    for (const term of terms) {
      const p = scores.map((score) => 1 / (1 + Math.exp(-score)));
      const slope = sum(term.x.map((x, i) => x * (p[i] - y[i]))) / n + term.l2 * term.w;
      const step = slope / (sum(term.x.map((x, i) => x * x * p[i] * (1 - p[i]))) / n + term.l2);
      term.w -= step;
      scores = scores.map((score, i) => score - step * term.x[i]);
      largest = Math.max(largest, Math.abs(slope));
    }
  }
  const loss = sum(scores.map((score, i) => Math.log1p(Math.exp(score)) - y[i] * score)) / n;
  return { objective: loss + sum(terms.map(({ l2, w }) => (l2 * w * w) / 2)), scores };
}
