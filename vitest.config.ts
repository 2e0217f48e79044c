import { defineConfig } from 'vitest/config'

const ON_LOCALSTACK = 'test/localstack/**/*.test.ts'

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'local', include: ['test/**/*.test.ts'], exclude: [ON_LOCALSTACK] } },
      {
        extends: true,
        test: {
          name: 'localstack',
          include: [ON_LOCALSTACK],
          globalSetup: 'test/localstack/support/global-setup.ts',
          setupFiles: 'test/localstack/support/localstack.ts',
        },
      },
    ],
  },
})
