/** Has Node load `lib/` itself. Vitest's loader makes a getter of every import, which slows the tests down. */
import { rmSync } from 'node:fs'
import { dirname, join, resolve, sep } from 'node:path'
import { build } from 'esbuild'

const LIB = join(import.meta.dirname, '../../lib')
const COMPILED = join(import.meta.dirname, '../../.compiled')

/** A Vite plugin that points the tests' imports at the compiled files. */
export const compiledLib = {
  name: 'compiled-lib',
  enforce: 'pre' as const,
  resolveId(source: string, importer?: string) {
    const path = importer && source.startsWith('.') ? resolve(dirname(importer), source) : ''
    return path.startsWith(LIB + sep) ? COMPILED + path.slice(LIB.length) : undefined
  },
}

export default async function setup() {
  rmSync(COMPILED, { recursive: true, force: true })
  await build({
    entryPoints: [`${LIB}/**/*.ts`],
    outbase: LIB,
    outdir: COMPILED,
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20',
    sourcemap: true,
  })
}
