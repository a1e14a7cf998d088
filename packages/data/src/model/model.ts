import { Name } from '@colonnade/protocol';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { hasManyClasses, lossOf } from '@colonnade/protocol/losses';
import * as z from 'zod';
import { Encoding, featureCount } from '../encoding/encoding.ts';
import { LabelCoding, ModelLoss } from '../labels/classes.ts';

const FORMAT = 'colonnade-model';
const VERSION = 1;

const Fields = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  /** Only in one party's part of a joint model. */
  job: z.object({ id: z.string(), party: Name, parties: z.array(Name), labelHolder: Name }).optional(),
  loss: ModelLoss,
  /** The name of the ID column. */
  id: z.string().optional(),
  /** Only where the party has the label. */
  label: LabelCoding.optional(),
  encoding: Encoding,
  /** One for each output. Of a joint model's parts, at most one has them. */
  intercepts: z.array(z.number()).optional(),
  /** For each output, a weight for each feature of the encoding. */
  weights: z.array(z.array(z.number())).min(1),
  /** Where the party's approval has its part of every score rounded to a multiple of this. */
  scoreStep: z.number().positive().optional(),
});

/** A whole model, or one party's part of a joint one: the content of model.json. */
export type Model = z.infer<typeof Fields>;

const Model = Fields.refine(
  ({ weights, encoding }) => weights.every((output) => output.length === featureCount(encoding)),
  'the weights do not match the encoding',
)
  .refine(({ weights, intercepts }) => (intercepts ?? weights).length === weights.length, 'an intercept is missing')
  .refine(fitsLoss, 'the label or the outputs do not match the loss')
  .refine(({ job, label }) => label || (job && job.party !== job.labelHolder), 'the label is missing')
  .refine(
    ({ job }) => !job || (job.parties.includes(job.party) && job.parties.includes(job.labelHolder)),
    'a party is not in the job',
  );

function fitsLoss({ loss, label, weights }: Model): boolean {
  if (label && label.loss !== loss) return false;
  const classes = label?.classes?.length;
  if (hasManyClasses(loss)) return !label || classes === weights.length;
  const mayLackClasses = !label || lossOf(loss).labels === 'numbers';
  return weights.length === 1 && (classes === undefined ? mayLackClasses : classes === 2);
}

/** `weights` is output-major. With `intercept`, each output's run ends with its intercept. */
export function createModel(
  trained: Pick<Model, 'job' | 'loss' | 'id' | 'label' | 'encoding'> & {
    outputs: number;
    weights: Float64Array;
    intercept: boolean;
  },
): Model {
  const { job, loss, id, label, encoding, outputs, weights, intercept } = trained;
  if (!weights.every(Number.isFinite)) throw new ColonnadeError('DIVERGED');
  const width = featureCount(encoding);
  const starts = Array.from({ length: outputs }, (_, output) => output * (width + Number(intercept)));
  return {
    format: FORMAT,
    version: VERSION,
    job,
    loss,
    id,
    label,
    encoding,
    intercepts: intercept ? starts.map((start) => weights[start + width]) : undefined,
    weights: starts.map((start) => Array.from(weights.subarray(start, start + width))),
  };
}

/** Checks the text of a model.json, or the object that it holds. */
export function parseModel(content: unknown, name = 'The model'): Model {
  const json = typeof content === 'string' ? parseJson(content, name) : content;
  const { format, version } = Object(json) as Record<string, unknown>;
  if (format !== FORMAT) throw new ColonnadeError('MODEL_INVALID', `${name} is not a Colonnade model.`);
  if (typeof version === 'number' && version > VERSION) {
    throw new ColonnadeError('MODEL_TOO_NEW', `${name} has format version ${version}; this release reads ${VERSION}.`);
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
