/**
 * Where the built workers and kernels are, relative to `import.meta.url`.
 * The build and the test runner each define it, so that source under test starts the workers that ship.
 */
declare const BUILT_FILES: string;
