// Bundles the command, the library, the functions and the construct into dist/.
import { execFileSync } from 'node:child_process'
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

// Less to parse at each start. Stack traces keep their names.
const local = { ...shared, external: ['@aws-sdk/*'], minifyWhitespace: true, lineLimit: 200 }

// Chunks are loaded on demand, so a program starts without the code that it does not use.
const library = await build({
  ...local,
  entryPoints: ['lib/index.ts'],
  outdir: 'dist',
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
})

// The command and its workers each start from one compiled file (lib/run/bundles.ts). Large libraries that few runs
// need have files of their own.
const SELDOM = ['chardet', 'hyparquet-compressors', 'iconv-lite', 'yaml', 'zstddec', 'zstddec/stream']
const fileOf = (name) => name.replace('/', '-')
const apart = {
  name: 'apart',
  setup: ({ onResolve }) =>
    onResolve({ filter: new RegExp(`^(${SELDOM.join('|')})$`) }, ({ path }) => ({
      path: `./${fileOf(path)}.cjs`,
      external: true,
    })),
}
const commonJs = {
  ...local,
  format: 'cjs',
  banner: {},
  outExtension: { '.js': '.cjs' },
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': '__filename', 'import.meta.dirname': '__dirname' },
}
const bundles = await build({
  ...commonJs,
  entryPoints: { command: 'lib/cli/main.ts', worker: 'lib/run/worker.ts' },
  outdir: 'dist/bundles',
  plugins: [apart],
})
const seldom = await build({
  ...commonJs,
  entryPoints: Object.fromEntries(SELDOM.map((name) => [fileOf(name), name])),
  outdir: 'dist/bundles',
})
await build({ ...commonJs, entryPoints: { worker: 'lib/run/start-worker.ts' }, outdir: 'dist' })
// An import of one of Node's modules would load all of its parts, so this one too calls require().
await build({
  ...commonJs,
  entryPoints: ['lib/cli/bin.ts'],
  outfile: 'dist/cli.js',
  outExtension: {},
  banner: { js: `${shared.banner.js} const __dirname = import.meta.dirname;` },
})
await chmod('dist/cli.js', 0o755)
// Its first run compiles the bundles.
execFileSync(process.execPath, ['dist/cli.js', '--version'])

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

await writeFile('dist/THIRD-PARTY-NOTICES.txt', noticesFor([library, bundles, seldom, functions, construct]))
