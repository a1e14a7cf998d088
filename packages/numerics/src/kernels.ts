import { readFileSync } from 'node:fs';

/** A module's exports, which its assembly/ documents. Arrays are passed as their `byteOffset`. */
export type Exports<Name extends string> = Record<Name, (...args: number[]) => number>;

const modules = new Map<string, WebAssembly.Module>();

/** Binds a built kernel module, such as `numerics`, to a memory. */
export function loadKernels<Name extends string>(
  name: string,
  memory: WebAssembly.Memory,
  imports?: WebAssembly.Imports,
) {
  const module =
    modules.get(name) ?? new WebAssembly.Module(readFileSync(new URL(`${BUILT_FILES}${name}.wasm`, import.meta.url)));
  modules.set(name, module);
  return new WebAssembly.Instance(module, { env: { memory }, ...imports }).exports as Exports<Name>;
}
