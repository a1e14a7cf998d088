// Where a later OpenAPI document would break a program that was written against a released one.
import { isDeepStrictEqual } from 'node:util';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
/** Whether one of these admits all that another did cannot be told in general, so any new one counts as narrower. */
const OPAQUE = [
  ...['pattern', 'format', 'multipleOf', 'uniqueItems', 'prefixItems', 'contains', 'patternProperties'],
  ...['allOf', 'not', 'if', 'dependentRequired', 'dependentSchemas', 'unevaluatedProperties'],
];

export const operationsOf = ({ paths }) =>
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, operation })),
  );

/** A copy with each `$ref` resolved. That happens on reading, since a schema may refer to itself. */
export function resolved(document, node = document) {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((item) => resolved(document, item));
  const { $ref, ...own } = node;
  if ($ref) {
    const keys = $ref.split('/').slice(1);
    return resolved(document, { ...keys.reduce((parent, key) => parent[key], document), ...own });
  }
  const lazily = ([key, value]) => [key, { enumerable: true, get: () => resolved(document, value) }];
  return Object.defineProperties({}, Object.fromEntries(Object.entries(own).map(lazily)));
}

/** One line for each break, or none. */
export function breaks(released, later) {
  const { paths } = resolved(later);
  return operationsOf(resolved(released)).flatMap(({ path, method, operation }) =>
    within(`${method.toUpperCase()} ${path}`, operation, paths[path]?.[method], operationBreaks),
  );
}

function within(place, was, now, check) {
  return (now === undefined ? ['is gone'] : [...check(was, now)]).map((fault) => `${place} ${fault}`);
}

function* operationBreaks(was, now) {
  for (const key of ['operationId', 'security']) if (!isDeepStrictEqual(was[key], now[key])) yield `has another ${key}`;

  const [before, after] = [was, now].map(({ parameters = [] }) => new Map(parameters.map(byPlace)));
  for (const [place, parameter] of before) yield* within(place, parameter.schema, after.get(place)?.schema, inRequest);
  for (const [place, { required }] of after) if (required && !before.get(place)?.required) yield `now needs ${place}`;

  if (now.requestBody?.required && !was.requestBody?.required) yield 'now needs a body';
  if (was.requestBody) yield* within('body', was.requestBody, now.requestBody, contentBreaks(inRequest));
  for (const [status, response] of Object.entries(was.responses)) {
    yield* within(status, response, now.responses[status], contentBreaks(inResponse));
  }
}

const byPlace = (parameter) => [`${parameter.in} ${parameter.name}`, parameter];

const contentBreaks = (check) => (was, now) =>
  Object.entries(was.content ?? {}).flatMap(([type, { schema }]) =>
    within(type, schema, now.content?.[type]?.schema, check),
  );

/** A schema as plain alternatives, each with at most one type and one value. */
function branchesOf(schema) {
  if (typeof schema === 'boolean') return schema ? [{}] : [];
  const { anyOf, oneOf, enum: values, ...rest } = schema;
  const alternatives = anyOf ?? oneOf ?? (Array.isArray(rest.type) ? rest.type.map((type) => ({ type })) : undefined);
  if (alternatives) return alternatives.flatMap((branch) => branchesOf({ ...rest, enum: values, ...branch }));
  return values ? values.map((value) => ({ ...rest, const: value })) : [rest];
}

/** Each released branch needs a later one that satisfies it. If it has none, the nearest one's faults are told. */
function* unionBreaks(was, now, admits, check) {
  for (const branch of branchesOf(was)) {
    const typed = branchesOf(now).filter((later) => admits(branch.type, later.type));
    const candidates = typed.filter((later) => !('const' in later) || later.const === branch.const);
    if (typed.length === 0) yield `is no longer ${branch.type ?? 'of any type'}`;
    else if (candidates.length === 0) yield 'const' in branch ? `lacks the value ${branch.const}` : 'is now an enum';
    else yield* candidates.map((later) => [...check(branch, later)]).sort((a, b) => a.length - b.length)[0];
  }
}

const isSubtype = (narrow, wide) =>
  wide === undefined || narrow === wide || (narrow === 'integer' && wide === 'number');

function inRequest(was, now) {
  return new Set(unionBreaks(was, now, isSubtype, requestBreaks));
}

function* requestBreaks(was, now) {
  if (!isDeepStrictEqual(was.default, now.default)) yield 'has another default';
  for (const key of LOWER_BOUNDS) if (now[key] > lowest(was, key)) yield `has a narrower ${key}`;
  for (const key of UPPER_BOUNDS) if (now[key] < highest(was, key)) yield `has a narrower ${key}`;
  for (const key of OPAQUE) if (key in now && !isDeepStrictEqual(was[key], now[key])) yield `has another ${key}`;
  for (const name of now.required ?? []) if (!was.required?.includes(name)) yield `now needs ${name}`;
  yield* fieldBreaks(was, now, inRequest);
  for (const key of ['items', 'additionalProperties', 'propertyNames']) {
    const anything = key === 'propertyNames' ? { type: 'string' } : true;
    if (key in now) yield* within(key, was[key] ?? anything, now[key], inRequest);
  }
}

// An exclusive bound may become an inclusive one.
const lowest = (was, key) => was[key] ?? (key === 'minimum' ? was.exclusiveMinimum : undefined) ?? -Infinity;
const highest = (was, key) => was[key] ?? (key === 'maximum' ? was.exclusiveMaximum : undefined) ?? Infinity;

function inResponse(was, now) {
  const faults = new Set(unionBreaks(was, now, (before, after) => isSubtype(after, before), responseBreaks));
  // A further kind of object answers only new requests, but a further type, such as null, can reach any reader.
  for (const { type } of branchesOf(now)) {
    if (!branchesOf(was).some((branch) => isSubtype(type, branch.type))) faults.add(`may now be ${type ?? 'anything'}`);
  }
  return faults;
}

function* responseBreaks(was, now) {
  if (was.format && was.format !== now.format) yield 'has another format';
  for (const name of was.required ?? []) if (!now.required?.includes(name)) yield `may now lack ${name}`;
  yield* fieldBreaks(was, now, inResponse);
  for (const key of ['items', 'additionalProperties']) {
    if (typeof was[key] === 'object') yield* within(key, was[key], now[key], inResponse);
  }
}

const fieldBreaks = (was, now, check) =>
  Object.entries(was.properties ?? {}).flatMap(([name, field]) => within(name, field, now.properties?.[name], check));
