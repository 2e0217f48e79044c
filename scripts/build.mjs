// Bundles the command, the library, the functions and the construct into dist/.
import { chmod, rm, writeFile } from 'node:fs/promises'
import { build } from 'esbuild'
import { noticesFor } from './notices.mjs'

process.chdir(`${import.meta.dirname}/..`)
await rm('dist', { recursive: true, force: true })

const shared = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  metafile: true,
  logLevel: 'warning',
  // Bundled CommonJS libraries call require() for Node's own modules.
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
}

// Chunks are loaded on demand, so a command starts without the code that it does not use.
const local = await build({
  ...shared,
  entryPoints: { cli: 'lib/cli/bin.ts', index: 'lib/index.ts', worker: 'lib/run/worker.ts' },
  outdir: 'dist',
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
  external: ['@aws-sdk/*'],
  // Less to parse at each start, in each worker too. Stack traces keep their names.
  minifyWhitespace: true,
  lineLimit: 200,
})
await chmod('dist/cli.js', 0o755)

// The functions carry all that they need, the SDK included, and share its chunks in one asset.
const functions = await build({
  ...shared,
  entryPoints: ['functions/validate.ts', 'functions/merge.ts', 'functions/commit.ts'],
  outdir: 'dist/functions',
  outExtension: { '.js': '.mjs' },
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
  // A chunk that is loaded on demand has named exports only if it is made from ES modules.
  mainFields: ['module', 'main'],
  // Stack traces keep their names.
  minifyWhitespace: true,
})

// The construct, and the ready-made app that cdk.json runs. CDK is the user's own copy.
const construct = await build({
  ...shared,
  entryPoints: { cdk: 'cdk/index.ts', app: 'cdk/app.ts' },
  outdir: 'dist',
  external: ['aws-cdk-lib', 'constructs'],
})

await writeFile('dist/THIRD-PARTY-NOTICES.txt', noticesFor([local, functions, construct]))
