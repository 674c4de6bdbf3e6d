import { defineConfig } from 'vitest/config';

// Apart from `npm test`, because Helm and Jaeger take minutes to build the first time.
export default defineConfig({
  test: {
    include: ['test/{deploy,observability}/**/*.test.ts'],
    globalSetup: ['test/stack/global-setup.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
