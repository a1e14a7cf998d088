import { Name } from '@colonnade/protocol';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { hasManyClasses, lossOf, probabilityOf, takesOffset } from '@colonnade/protocol/losses';
import * as z from 'zod';
import { Encoding, featureCount, hasBins, spansOf } from '../encoding/encoding.ts';
import { LabelCoding, ModelLoss } from '../labels/classes.ts';
import { hasOffset } from '../labels/offsets.ts';

const FORMAT = 'colonnade-model';
const VERSION = 2;

const Fields = z.object({
  format: z.literal(FORMAT),
  version: z.literal([1, VERSION]),
  /** Only in one party's part of a joint model. */
  job: z.object({ id: z.string(), party: Name, parties: z.array(Name), labelHolder: Name }).optional(),
  loss: ModelLoss,
  /** The name of the ID column. */
  id: z.string().optional(),
  /** In its place, the columns of a key. */
  idColumns: z.array(z.string()).min(1).optional(),
  idIgnoreCase: z.boolean().optional(),
  /** Only where the party has the label. */
  label: LabelCoding.optional(),
  encoding: Encoding,
  /** One for each output. Of a joint model's parts, at most one has them. */
  intercepts: z.array(z.number()).optional(),
  /** For each output, a weight for each feature of the encoding. */
  weights: z.array(z.array(z.number())).min(1),
  /** Where the party's approval has its part of every score rounded to a multiple of this. */
  scoreStep: z.number().positive().optional(),
  /** Only in a part, where the labels are so large that the parties sum their scores in this unit. */
  unit: z.number().positive().optional(),
  /** A scorecard's scale. The label holder also has the training rows' mean score from each own column, and from its partners. */
  points: z
    .object({
      base: z.number(),
      odds: z.number().positive(),
      double: z.number().positive(),
      means: z.array(z.number()).optional(),
      partners: z.number().optional(),
    })
    .optional(),
});

/** A whole model, or one party's part of a joint one: the content of model.json. */
export type Model = z.infer<typeof Fields>;

const Model = Fields.refine(
  ({ weights, encoding }) => weights.every((output) => output.length === featureCount(encoding)),
  // The later checks take the encoding to be of a sound size.
  { error: 'the weights do not match the encoding', abort: true },
)
  .refine(({ weights, intercepts }) => (intercepts ?? weights).length === weights.length, 'an intercept is missing')
  .refine(
    ({ points, encoding }) => !points?.means || points.means.length === spansOf(encoding).length,
    'a mean is missing',
  )
  .refine(fitsLoss, 'the label or the outputs do not match the loss')
  .refine(({ job, label }) => label || (job && job.party !== job.labelHolder), 'the label is missing')
  .refine(
    ({ job }) => !job || (job.parties.includes(job.party) && job.parties.includes(job.labelHolder)),
    'a party is not in the job',
  );

function fitsLoss({ loss, label, weights, points }: Model): boolean {
  if (label && label.loss !== loss) return false;
  if ((points && !probabilityOf(loss)) || (label && hasOffset(label) && !takesOffset(loss))) return false;
  const classes = label?.classes?.length;
  if (hasManyClasses(loss)) return !label || classes === weights.length;
  const mayLackClasses = !label || lossOf(loss).labels === 'numbers';
  return weights.length === 1 && (classes === undefined ? mayLackClasses : classes === 2);
}

/** `weights` is output-major. With `intercept`, each output's run ends with its intercept. */
export function createModel(
  trained: Pick<Model, 'job' | 'loss' | 'id' | 'idColumns' | 'idIgnoreCase' | 'label' | 'encoding' | 'points'> & {
    outputs: number;
    weights: Float64Array;
    intercept: boolean;
  },
): Model {
  const { job, loss, id, idColumns, idIgnoreCase, label, encoding, points, outputs, weights, intercept } = trained;
  if (!weights.every(Number.isFinite)) throw new ColonnadeError('DIVERGED');
  const width = featureCount(encoding);
  const starts = Array.from({ length: outputs }, (_, output) => output * (width + Number(intercept)));
  return {
    format: FORMAT,
    // The least that will do, so that an older release reads all that it would not misread.
    version:
      idColumns || idIgnoreCase || points || hasBins(encoding) || (label && hasOffset(label))
        ? 2
        : (lossOf(loss).since ?? 1),
    job,
    loss,
    id,
    ...(idColumns && { idColumns }),
    ...(idIgnoreCase && { idIgnoreCase }),
    label,
    encoding,
    intercepts: intercept ? starts.map((start) => weights[start + width]) : undefined,
    weights: starts.map((start) => Array.from(weights.subarray(start, start + width))),
    ...(points && { points }),
  };
}

/** Checks the text of a model.json, or the object that it holds. */
export function parseModel(content: unknown, name = 'The model'): Model {
  const json = typeof content === 'string' ? parseJson(content, name) : content;
  const { format, version } = Object(json) as Record<string, unknown>;
  if (format !== FORMAT) throw new ColonnadeError('MODEL_INVALID', `${name} is not a Colonnade model.`);
  if (typeof version === 'number' && version > VERSION) {
    throw new ColonnadeError(
      'MODEL_TOO_NEW',
      `${name} has format version ${version}; this release reads up to ${VERSION}.`,
    );
  }
  const parsed = Model.safeParse(json);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new ColonnadeError(
    'MODEL_INVALID',
    `${name} is damaged: ${message}${path.length ? ` at ${path.join('.')}` : ''}.`,
  );
}

function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    throw new ColonnadeError('MODEL_INVALID', `${name} is not whole JSON.`);
  }
}
