import { ColonnadeError } from '@colonnade/protocol/errors';
import { count } from '@colonnade/protocol/figures';
import { DEFAULT_LOSS, hasManyClasses, type LossName, lossOf } from '@colonnade/protocol/losses';
import { MAX_CLASSES } from '../read/limits.ts';
import { type Column, GAP, type Table } from '../table/table.ts';
import { quote, quoteSome } from '../wording.ts';
import type { LabelCoding } from './classes.ts';
import { classesOf, keyOf, labelCells, labelOf, truthOf } from './classes.ts';

type Classes = ReturnType<typeof classesOf>;

interface FittedLabels {
  coding: LabelCoding;
  /** Scores for each row: one for each of many classes, else 1. */
  outputs: number;
  warnings: string[];
}

/** Settles the loss and the classes, from the training rows alone. */
export function fitLabels(
  table: Table,
  rows: Int32Array,
  options: { loss?: LossName; positive?: string } = {},
): FittedLabels {
  const label = labelOf(table);
  const { name } = label;
  const classes = classesOf(label, labelCells(table, rows), MAX_CLASSES);
  if (classes.length < 2) {
    const reason = `The label ${quote(name)} has only one class, ${listOf(classes)}, in the training rows.`;
    throw new ColonnadeError('LABEL_ONE_CLASS', reason);
  }
  const loss = options.loss ?? defaultLoss(label, classes);
  if (isBinary(loss, label, classes)) return fitBinary(name, loss, classes, options.positive);
  if (options.positive !== undefined) {
    const reason = `--positive needs a label of two classes, but ${quote(name)} has ${listOf(classes)} under ${loss} loss.`;
    throw new ColonnadeError('LABEL_INVALID', reason, { remedy: 'Leave out --positive, or correct the label.' });
  }
  if (hasManyClasses(loss)) return fitClasses(name, loss, classes);
  if (label.kind !== 'text') {
    // One mistyped 0/1 label would otherwise change the kind of model unnoticed.
    const doubt = `The label ${quote(name)} has only ${listOf(classes)}, and is fitted as a quantity; --loss settles it.`;
    return { coding: { name, loss }, outputs: 1, warnings: !options.loss && classes.length === 3 ? [doubt] : [] };
  }
  throw new ColonnadeError(
    'LABEL_INVALID',
    `The ${loss} loss needs numbers, but ${quote(name)} has ${listOf(classes)}.`,
  );
}

const defaultLoss = (label: Column, classes: Classes) =>
  DEFAULT_LOSS[classes.length <= 2 ? 'two classes' : label.kind === 'text' ? 'many classes' : 'numbers'];

/** What all of a table's labels would come to. Gaps are passed over, since their rows may never be trained on. */
export function defaultLossOf(table: Table) {
  const label = labelOf(table);
  const cells =
    label.kind === 'text'
      ? Float64Array.from(label.codes.filter((code) => code !== GAP))
      : label.values.filter(Number.isFinite);
  return defaultLoss(label, classesOf(label, cells, 2));
}

const listOf = (classes: Classes) =>
  classes.length > MAX_CLASSES ? `over ${count(MAX_CLASSES)} values` : quoteSome(classes.map((one) => one.spelling));

function isBinary(loss: LossName, label: Column, classes: Classes): boolean {
  const definition = lossOf(loss);
  if (definition.labels !== 'numbers' || !definition.classifies) return definition.labels === 'two classes';
  return classes.length === 2 && (label.kind === 'text' || (classes[0].key === -1 && classes[1].key === 1));
}

function fitBinary(name: string, loss: LossName, classes: Classes, positive?: string): FittedLabels {
  if (classes.length > 2) {
    const reason = `The ${loss} loss needs two classes, but ${quote(name)} has ${listOf(classes)}.`;
    throw new ColonnadeError('LABEL_INVALID', reason);
  }
  const [first, second] = classes.map((one) => one.key);
  const plain = typeof second === 'number' ? 1 : plainPositive(truthOf(first), truthOf(second));
  const place = positive === undefined ? (plain ?? 1) : [first, second].indexOf(keyOf(positive));
  if (place < 0) {
    const reason = `--positive is ${quote(String(positive))}, but ${quote(name)} has ${listOf(classes)}.`;
    throw new ColonnadeError('LABEL_INVALID', reason, { remedy: 'Give one of those values.' });
  }
  const spellings = [classes[1 - place].spelling, classes[place].spelling];
  const guess = `Taking ${quote(spellings[1])} as the positive class of ${quote(name)}; --positive chooses the other.`;
  const warnings = positive === undefined && plain === undefined ? [guess] : [];
  return { coding: { name, loss, classes: spellings }, outputs: 1, warnings };
}

function plainPositive(first?: boolean, second?: boolean): number | undefined {
  if (first === second) return undefined;
  return first === true || second === false ? 0 : 1;
}

function fitClasses(name: string, loss: LossName, classes: Classes): FittedLabels {
  if (classes.length > MAX_CLASSES) {
    throw new ColonnadeError('LABEL_INVALID', `The label ${quote(name)} has ${listOf(classes)}: too many for ${loss}.`);
  }
  const coding = { name, loss, classes: classes.map((one) => one.spelling) };
  const binary = classes.filter((one) => truthOf(one.key) !== undefined).length >= 2;
  const mixed = binary && classes.some((one) => typeof one.key === 'string');
  const doubt = `The label ${quote(name)} looks like yes or no, but has ${classes.length} classes: ${listOf(classes)}.`;
  return { coding, outputs: classes.length, warnings: mixed ? [doubt] : [] };
}
