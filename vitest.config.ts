import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  define: { BUILT_FILES: JSON.stringify(new URL('dist/', import.meta.url).href) },
  test: {
    include: mode === 'matrix' ? ['test/matrix/*.matrix.ts'] : ['packages/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    reporters: ['default', './scripts/no-skips-reporter.js'],
    // These bound a hang. They are no claim about speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
}));
