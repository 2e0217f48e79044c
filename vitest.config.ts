import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

const ON_LOCALSTACK = 'test/localstack/**/*.test.ts'
const AS_INSTALLED = 'test/installed/**/*.test.ts'
const IN_BROWSER = 'test/browser/**/*.test.ts'
const WITH_CATALOGS = 'test/catalog/real/**/*.test.ts'

export default defineConfig({
  test: {
    // The default leaves a core idle, which on two is half of them.
    maxWorkers: availableParallelism(),
    testTimeout: 300_000,
    hookTimeout: 300_000,
    globalSetup: ['test/support/global-setup.ts'],
    projects: [
      {
        extends: true,
        test: {
          name: 'local',
          include: ['test/**/*.test.ts'],
          exclude: [ON_LOCALSTACK, AS_INSTALLED, IN_BROWSER, WITH_CATALOGS],
        },
      },
      { extends: true, test: { name: 'installed', include: [AS_INSTALLED] } },
      { extends: true, test: { name: 'catalogs', include: [WITH_CATALOGS] } },
      { extends: true, test: { name: 'browser', include: [IN_BROWSER] } },
      {
        extends: true,
        test: {
          name: 'localstack',
          include: [ON_LOCALSTACK],
          globalSetup: ['test/localstack/support/global-setup.ts'],
          setupFiles: 'test/localstack/support/localstack.ts',
          // The functions' bundles are loaded by Node as they are, as on Lambda.
          server: { deps: { external: [/\/dist\/functions\//] } },
        },
      },
    ],
  },
})
