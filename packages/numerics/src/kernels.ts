import { readFileSync } from 'node:fs';

type Procedure = (...args: number[]) => void;
type Measure = (...args: number[]) => number;

/** The exports of assembly/, where each is documented. Arrays are passed as their `byteOffset`. */
export interface Kernels {
  dot: Measure;
  sum: Measure;
  sumSizes: Measure;
  distance: Measure;
  largest: Measure;
  addScaled: Procedure;
  combine: Procedure;
  multiply: Procedure;
  cholesky: Measure;
  solveLower: Procedure;
  solveUpper: Procedure;
  denseTimes: Procedure;
  denseAddTransposed: Procedure;
  denseAddSquares: Procedure;
  denseAddGram: Procedure;
  denseRowSquares: Procedure;
  sparseTimes: Procedure;
  sparseAddTransposed: Procedure;
  sparseAddSquares: Procedure;
  sparseAddGram: Procedure;
  sparseRowSquares: Procedure;
  logistic: Measure;
  squared: Measure;
  smoothedHinge: Measure;
  poisson: Measure;
  softmax: Measure;
}

const modules = new Map<string, WebAssembly.Module>();

/** Binds a built kernel module, such as `numerics`, to a memory. */
export function loadKernels<Exports>(name: string, memory: WebAssembly.Memory): Exports {
  const module =
    modules.get(name) ?? new WebAssembly.Module(readFileSync(new URL(`${BUILT_FILES}${name}.wasm`, import.meta.url)));
  modules.set(name, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
}
