import type { DateOrder, Decimal } from '@colonnade/protocol';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { quote } from '../../wording.ts';
import type { Cell } from './clues.ts';
import type { ColumnSink } from './column-sink.ts';

/** One of the two things that a cell may leave open: the decimal mark, or the order in a date. */
interface Question<Answer extends Decimal | DateOrder> {
  code: 'NUMBER_AMBIGUOUS' | 'DATE_AMBIGUOUS';
  unclear: 'unclear number' | 'unclear date';
  answers: [Answer, Answer];
  flag: string;
  readings(text: string): string;
  /** The answer that a cell's writer all but surely meant, where nothing proves it. */
  usual(sink: ColumnSink, cell: Cell): { answer: Answer; sure: boolean } | undefined;
}

export const DECIMAL: Question<Decimal> = {
  code: 'NUMBER_AMBIGUOUS',
  unclear: 'unclear number',
  answers: ['point', 'comma'],
  flag: '--decimal',
  readings: (text) => `its ${text.includes(',') ? 'comma' : 'point'} may mark decimals or thousands`,
  // Grouped integers leave those under 1,000 bare. Files with decimal commas are rarely separated by commas.
  usual({ clues, sheet }, { text }) {
    const commas = (sheet.source.separator ?? ',') === ',';
    const bare = 'bare integer' in clues;
    return text.includes(',') || (bare && !commas) ? undefined : { answer: 'point', sure: commas && !bare };
  },
};

export const DATE_ORDER: Question<DateOrder> = {
  code: 'DATE_AMBIGUOUS',
  unclear: 'unclear date',
  answers: ['dmy', 'mdy'],
  flag: '--date-order',
  readings: () => 'it may begin with the day or the month',
  usual: (_, { text }) => (/^\d+\./.test(text) ? { answer: 'dmy', sure: true } : undefined),
};

/**
 * Answers a question for each column that raises it: by the user's option, the column's other cells, the file's
 * other columns, then the training file. `overall` is what the whole file follows, if that is known.
 */
export function settle<Answer extends Decimal | DateOrder>(
  question: Question<Answer>,
  sinks: ColumnSink[],
  known: { given?: Answer; trained?: Answer },
  warnings: string[],
): { answers: Map<ColumnSink, Answer>; overall?: Answer } {
  const proven = question.answers.filter((answer) => sinks.some((sink) => answer in sink.clues));
  const shown = proven.length === 1 ? proven[0] : undefined;
  const answers = new Map<ColumnSink, Answer>();
  for (const sink of sinks) {
    const own = ownAnswer(question, sink, known.given);
    const cell = sink.clues[question.unclear];
    if (!cell) continue;
    const usual = question.usual(sink, cell);
    const answer = own ?? shown ?? known.trained ?? usual?.answer;
    const doubt = `${quote(cell.text)} in column ${quote(sink.name)} on ${sink.place(cell.row)} is ambiguous`;
    if (!answer) throw new ColonnadeError(question.code, `${doubt}: ${question.readings(cell.text)}.`);
    answers.set(sink, answer);
    if (own || (usual?.answer === answer && (usual.sure || shown))) continue;
    const why = shown ? ', like other columns' : known.trained ? ', like the training file' : '';
    warnings.push(`${doubt}, and was read as with ${question.flag} ${answer}${why}.`);
  }
  return { answers, overall: known.given ?? shown };
}

function ownAnswer<Answer extends Decimal | DateOrder>(question: Question<Answer>, sink: ColumnSink, given?: Answer) {
  const proofs = question.answers.flatMap((answer) => {
    const cell = sink.clues[answer];
    return cell ? [{ answer, where: `${quote(cell.text)} on ${sink.place(cell.row)}` }] : [];
  });
  const against = given && proofs.find(({ answer }) => answer !== given);
  if (against) {
    const reason = `Column ${quote(sink.name)} has ${against.where}, which does not fit ${question.flag} ${given}.`;
    throw new ColonnadeError(question.code, reason, { remedy: 'Correct the cell or the option.' });
  }
  if (proofs.length > 1) {
    const reason = `Column ${quote(sink.name)} is written in two ways: ${proofs[0].where}, and ${proofs[1].where}.`;
    throw new ColonnadeError(question.code, reason, { remedy: 'Write it in one way, or name it in --categorical.' });
  }
  return given ?? proofs.at(0)?.answer;
}
