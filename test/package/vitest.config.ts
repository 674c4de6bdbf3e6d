import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/package/*.test.ts'],
    globalSetup: ['test/stack/global-setup.ts'],
    testTimeout: 180_000,
    // An install from a git URL fetches the development dependencies and builds.
    hookTimeout: 900_000,
  },
});
