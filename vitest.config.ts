import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import { compiledLib } from './test/support/compiled-lib.js'

const ON_LOCALSTACK = 'test/localstack/**/*.test.ts'
const AS_INSTALLED = 'test/installed/**/*.test.ts'
const IN_BROWSER = 'test/browser/**/*.test.ts'
const WITH_CATALOGS = 'test/catalog/real/**/*.test.ts'
// A mock reaches only the code that Vitest loads itself.
const WITH_MOCKS = [
  'test/kernels/memory.test.ts',
  'test/query/show.test.ts',
  'test/steps/patterns.test.ts',
  'test/storage/folder.test.ts',
]
const THOROUGH = [
  'test/{guarantees,docs}/*.test.ts',
  'test/history/{properties,mending,sp500}.test.ts',
  'test/iceberg/engines.test.ts',
  'test/steps/fast-paths.test.ts',
  'test/**/{fuzz,real-*}.test.ts',
]

const onCompiledLib = (test: { name: string; include: string[]; exclude?: string[] }) => ({
  extends: true as const,
  plugins: [compiledLib],
  test: { ...test, globalSetup: ['test/support/compiled-lib.ts'], server: { deps: { external: [/\/\.compiled\//] } } },
})

export default defineConfig({
  test: {
    // The default leaves a core idle, which on two is half of them.
    maxWorkers: availableParallelism(),
    testTimeout: 300_000,
    hookTimeout: 300_000,
    globalSetup: ['test/support/global-setup.ts'],
    projects: [
      onCompiledLib({
        name: 'quick',
        include: ['test/**/*.test.ts'],
        exclude: [ON_LOCALSTACK, AS_INSTALLED, IN_BROWSER, WITH_CATALOGS, ...WITH_MOCKS, ...THOROUGH],
      }),
      onCompiledLib({ name: 'thorough', include: THOROUGH }),
      { extends: true, test: { name: 'mocked', include: WITH_MOCKS } },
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
