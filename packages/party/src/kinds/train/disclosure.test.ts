import { checkCombination, JobSpec, possibleLabelModes } from '@colonnade/protocol';
import { expect, test } from 'vitest';
import { disclose } from './disclosure.ts';

const specOf = (more = {}, names = ['bank', 'shop', 'telco']) =>
  JobSpec.parse({ ...more, parties: Object.fromEntries(names.map((name) => [name, 'data'])) });

const learntBy = (who, { learns }) => learns.find((row) => row.who === who).what.join('; ');

test('says what the parties without labels learn in each mode', () => {
  expect(learntBy('shop, telco', disclose(specOf(), 'private', 'bank'))).toMatch(/joint score.*Xᵀy/);
  expect(learntBy('shop, telco', disclose(specOf(), 'sealed', 'bank'))).not.toMatch(/joint score/);
  expect(learntBy('The other parties', disclose(specOf(), 'sealed'))).toMatch(/gradient.*mean residual/);
  expect(learntBy('bank', disclose(specOf(), 'sealed', 'bank'))).toMatch(
    /totals of a few figures that steer the training/,
  );
  expect(learntBy('Every party', disclose(specOf(), 'shared'))).toMatch(/joint score/);
});

test.each(['shared', 'private', 'sealed'])('says that %s labels show columns, and what prevents it', (labels) => {
  expect(disclose(specOf(), labels).leaks[0]).toMatch(/can work out the others' columns.*Blind labels prevent/);
});

test.each([
  ['auto', 3, [true, true]],
  ['ecdh', 3, [true, false]],
  ['ot', 3, [false, true]],
  ['auto', 2, [false, false]],
])('says what an alignment of %s shows among %i parties', (alignment, parties, expected) => {
  const disclosure = disclose(specOf({ alignment }, ['bank', 'shop', 'telco'].slice(0, parties)), 'private', 'bank');
  expect([/only some/.test(learntBy('bank', disclosure)), /fewest IDs leads/.test(disclosure.leaks.join())]).toEqual(
    expected,
  );
});

test('says what blind labels hide, and what they still show', () => {
  const disclosure = disclose(specOf(), 'blind', 'bank');
  expect(learntBy('bank', disclosure)).toMatch(/no score of a training row.*test row, rounded.*range/);
  expect(disclosure.leaks.join(' ')).toMatch(/single out a row.*Predictions.*any one other party/);
  expect(disclosure.leaks.join(' ')).not.toMatch(/work out the others' columns/);
});

test.each(['shared', 'private', 'sealed', 'blind'])(
  'says what scoring will show to each side under %s labels',
  (labels) => {
    const disclosure = disclose(specOf(), labels, 'bank');
    expect(learntBy('bank', disclosure)).toMatch(/score of any ID.*quota/);
    expect(learntBy('shop, telco', disclosure)).toMatch(/every ID that is asked about/);
  },
);

test("names the leaks of the job's own party count, aggregation and minimum support", () => {
  const leaks = (...given) => disclose(specOf(...given), 'private').leaks.join(' ');
  expect(leaks({}, ['bank', 'shop'])).toMatch(/With two parties/);
  expect(leaks()).toMatch(/Two parties that collude/);
  expect(leaks({ aggregation: 'pairwise' })).toMatch(/unless all 2 others collude/);
  expect(leaks({ minSupport: 2 })).toMatch(/minimum support of 2/);
  expect(leaks()).not.toMatch(/minimum support/);
});

test('a party without labels knows that an open job will be private', () => {
  expect(possibleLabelModes({}, false)).toEqual(['private']);
  expect(possibleLabelModes({}, true)).toEqual(['shared', 'private']);
  expect(possibleLabelModes({ labels: 'sealed' }, true)).toEqual(['sealed']);
});

test('the remedy for each refused combination is one that passes', () => {
  for (const settings of [{ loss: 'smoothed-hinge' }, { classWeight: 'balanced' }]) {
    expect(() => checkCombination(specOf({ ...settings, labels: 'private' }))).toThrow(/--labels sealed/);
    expect(() => checkCombination(specOf({ ...settings, labels: 'sealed' }))).not.toThrow();
  }
  expect(() => checkCombination(specOf({ labels: 'sealed', algorithm: 'asy-sgd' }))).toThrow(/--algorithm lbfgs/);
  expect(() => checkCombination(specOf({ classWeight: 'balanced' }), { loss: 'poisson' })).toThrow(/need classes/);
});

test("says what shows of an amount's spread, unless the job cannot be about one", () => {
  const text = (...given) => JSON.stringify(disclose(...given));
  expect(text(specOf(), 'private')).toMatch(/only its change.*labels' spread.*at the coordinator.*variance/);
  for (const given of [
    [specOf(), 'shared'],
    [specOf({ loss: 'logistic' }), 'sealed'],
    [specOf(), 'private', 'bank', { epsilon: 1 }],
  ]) {
    expect(text(...given)).not.toMatch(/an amount/);
  }
});

test('says that rows of weight 0 show, and when partners are told of a nearly perfect fit', () => {
  const text = (...given) => JSON.stringify(disclose(specOf(), ...given));
  expect(text('sealed')).toMatch(/less any rows of weight 0.*nearly perfect/);
  expect(text('shared') + text('sealed', 'bank', { epsilon: 1 })).not.toMatch(/nearly perfect/);
});

test('says that labels are flipped, and what that leaves out', () => {
  expect(disclose(specOf(), 'private', 'bank', { epsilon: 1 }).leaks[0]).toMatch(/26.9% \(ε = 1\).*row weights/);
  expect(disclose(specOf(), 'shared', 'bank', { epsilon: 1 }).leaks.join()).not.toMatch(/flipped/);
});

/** What some options add to the disclosure of a job without them, by who learns it. */
function addedBy(options, labels, held = undefined, loss = 'logistic') {
  const lines = ({ learns, leaks }) => [
    ...learns.flatMap(({ who, what }) => what.map((item) => `${who}: ${item}`)),
    ...leaks.map((leak) => `Leak: ${leak}`),
  ];
  const usual = lines(disclose(specOf({ loss }), labels, 'bank'));
  return lines(disclose(specOf({ loss, ...options }), labels, 'bank', held))
    .filter((line) => !usual.includes(line))
    .join('\n');
}

test('bins add sums of weights and exposures, where partners would not have those', () => {
  for (const labels of ['sealed', 'blind'])
    expect(addedBy({ bins: 8 }, labels)).toMatch(/^shop, telco: .*sum of any row weights and exposures[^\n]*$/);
  expect(addedBy({ bins: 8 }, 'shared')).toBe('');
});

test("under private labels, bins tell the label holder roughly the size of partners' bins, and tell partners no more", () => {
  expect(addedBy({ bins: 8 }, 'private')).toMatch(/^bank: [^\n]*roughly their sizes$/);
});

test('points add one mean, at the holder', () => {
  expect(addedBy({ points: '600:50:20' }, 'blind')).toMatch(/^bank: .*mean of the others' parts[^\n]*$/);
});

test.each([
  ['shared', 'squared', true],
  ['private', 'poisson', true],
  ['private', 'squared', false],
  ['sealed', 'poisson', false],
  ['blind', 'logistic', false],
])("under %s labels and %s loss, that partners get each row's offset is %s", (labels, loss, sent) => {
  const added = addedBy({}, labels, { offset: true }, loss);
  expect(added).toMatch(/^Every party: that the label holder has an offset/);
  expect(added).toMatch(sent ? /shop, telco: each training row's offset/ : /shop, telco: no row's offset.*but sums/);
  expect(/Partners can read/.test(added)).toBe(sent);
});

test('auto adds the path, the last quarter, and sums that can be subtracted', () => {
  const added = (labels) => addedBy({ auto: ['l2'] }, labels);
  expect(added('sealed')).toMatch(/Every party: the penalties.*\nbank: .*joint scores of the last quarter/);
  expect(added('blind')).toMatch(/bank: .*mean loss of the last quarter/);
  expect(added('blind')).not.toMatch(/joint scores/);
  expect(added('private')).toMatch(
    /shop, telco: from the first penalty.*\nThe coordinator: each penalty.*\nLeak: .*subtract/,
  );
  expect(added('shared')).not.toMatch(/subtract|first penalty/);
});

test("standard errors add correlations and, for an amount, the labels' exact spread", () => {
  const added = addedBy({ inference: true }, 'private', {}, 'squared');
  for (const shown of [/curvature.*dispersion/, /number of text and binned/, /secret mixtures/, /spread: closely/])
    expect(added).toMatch(shown);
  expect(added).toMatch(/bank: the correlations among all[\s\S]*Leak: Standard errors show/);
  expect(JSON.stringify(disclose(specOf({ inference: true }), 'private'))).not.toMatch(/spread: roughly/);
});
