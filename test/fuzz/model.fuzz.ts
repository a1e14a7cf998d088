import * as data from '@colonnade/data';
import { expect } from 'vitest';
import { editedJson, fuzz, unlessRefused } from './fuzz.ts';
import { counting, fixture } from './tables.ts';

const [first, second] = [1, 2].map((version) => JSON.parse(fixture(`model-v${version}.json`)));
const whole = (loss, label, more) => ({
  ...first,
  job: undefined,
  loss,
  label: { name: 'y', loss, ...label },
  ...more,
});
const SAMPLES = [
  first,
  second,
  whole('tweedie', { power: 1.5, exposure: 'years' }, { version: 2, scoreStep: 0.5, unit: 2 }),
  whole('softmax', { classes: ['a', 'b'] }, { intercepts: [0, 1], weights: [...first.weights, [1, 2, 3, 4]] }),
  whole('squared', {}, { encoding: { kind: 'indexed', first: 1, end: 5, dropped: [2] } }),
];
const NAMED = 'age,job,opened,debt,prior,years\n60,clerk,2020-01-01,1,0,1\n,poet,,1e300,2,0.5\n-3,,1999-01-01,,-1,9\n';

const numbersIn = (value) =>
  typeof value === 'number' ? [value] : typeof value === 'object' ? Object.values(value ?? {}).flatMap(numbersIn) : [];

fuzz('an edited model is refused, or scores finitely', editedJson(SAMPLES), async (json) => {
  const model = await counting(() => data.parseModel(JSON.stringify(json)));
  if (!model) return;
  data.coefficients(model);
  data.scorecard(model);
  const { encoding, label } = model;
  const piped = Buffer.from(encoding.kind === 'named' ? NAMED : '1 1:2 4:1e300\n0 0:1 2:3 9:1\n1\n');
  await unlessRefused(async () => {
    const table = await data.readTable(
      { piped },
      { offset: label?.offset, exposure: label?.exposure },
      { like: encoding },
    );
    const [encoder, rows] = [new data.Encoder(encoding, table), data.allRows(table)];
    const { scores } = data.boundedScores(encoder, model, rows);
    const predictions = data.predictions(model, data.idsOf(table), scores, data.ownReasons(model, encoder, rows));
    expect(numbersIn([scores, predictions]).filter((value) => !Number.isFinite(value))).toEqual([]);
  });
});
